package local

import "omnidrive/msgs"

// A copier copies src into dst, which may be nil, and returns the copy.
type copier func(dst, src msgs.Message) msgs.Message

// copiers are for the messages that go out with every wheel sample. Encoding and
// decoding those would take a quarter of a run's time; all others travel in CDR.
var copiers = map[string]copier{
	new(msgs.Odometry).TypeName():     copierOf(assign[msgs.Odometry]),
	new(msgs.Imu).TypeName():          copierOf(assign[msgs.Imu]),
	new(msgs.TwistStamped).TypeName(): copierOf(assign[msgs.TwistStamped]),
	new(msgs.JointState).TypeName(): copierOf(func(dst, src *msgs.JointState) {
		dst.Header, dst.Name = src.Header, append(dst.Name[:0], src.Name...)
		dst.Position = append(dst.Position[:0], src.Position...)
		dst.Velocity = append(dst.Velocity[:0], src.Velocity...)
		dst.Effort = append(dst.Effort[:0], src.Effort...)
	}),
}

// assign copies a message that has no slices.
func assign[M any](dst, src *M) { *dst = *src }

func copierOf[M any, P interface {
	*M
	msgs.Message
}](fill func(dst, src P)) copier {
	return func(dst, src msgs.Message) msgs.Message {
		if dst == nil {
			dst = P(new(M))
		}
		fill(dst.(P), src.(P))
		return dst
	}
}
