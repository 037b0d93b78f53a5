package drivelog

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"omnidrive/internal/logs/bag"
	"omnidrive/msgs"
)

const (
	maxFrames = 10_000
	maxMoving = 4 // links in a chain that move; each is one more pass over the bag
	// A link is interpolated over as long a gap as tf2 remembers, and held a little past its last transform.
	longestLinkGap, longestLinkHold = 10 * time.Second, time.Second
)

// A link is the transform from a frame's parent to the frame.
type link struct {
	parent, child string
	static        bool
	value         transform // if static, or the lead
	upwards       bool      // a chain passes it from the child to the parent
	stepwise      bool      // it is a localiser's correction
	track         *track    // nil if value is enough
}

// A frameTree holds each frame's link to its parent.
type frameTree struct{ links map[string]link }

func frameName(name string) string { return strings.TrimPrefix(name, "/") }

func (t *frameTree) names() []string {
	names := slices.Collect(maps.Keys(t.links))
	for _, l := range t.links {
		names = append(names, l.parent)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// add notes a transform, and reports whether it changes the tree.
func (t *frameTree) add(m *msgs.TransformStamped, static bool) bool {
	l := link{parent: frameName(m.Header.FrameID), child: frameName(m.ChildFrameID), static: static}
	if old, known := t.links[l.child]; old.parent == l.parent || (!known && len(t.links) == maxFrames) || l.child == "" {
		return false
	}
	var err error
	if l.value, err = transformOf(msgs.Point(m.Transform.Translation), m.Transform.Rotation); err != nil {
		return false
	}
	t.links[l.child] = l
	return true
}

// ancestry returns the links from a frame up to its root, which it also returns.
func (t *frameTree) ancestry(frame string) ([]link, string) {
	const deepest = 100 // or the frames form a loop
	var links []link
	for l, ok := t.links[frame]; ok && len(links) < deepest; l, ok = t.links[frame] {
		links, frame = append(links, l), l.parent
	}
	return links, frame
}

// chain returns the links that lead from one frame to another, or nil if none do or none of them moves.
func (t *frameTree) chain(from, to string) []link {
	up, root := t.ancestry(from)
	down, otherRoot := t.ancestry(to)
	if root != otherRoot {
		return nil
	}
	for len(up) > 0 && len(down) > 0 && up[len(up)-1].child == down[len(down)-1].child {
		up, down = up[:len(up)-1], down[:len(down)-1]
	}
	for i := range up {
		up[i].upwards = true
	}
	slices.Reverse(down)
	if links := append(up, down...); slices.ContainsFunc(links, func(l link) bool { return !l.static }) {
		return links
	}
	return nil
}

// between returns one frame as seen from another, and whether the tree joins them. All links must be static.
func (t *frameTree) between(from, to string) (transform, bool) {
	inRoot := func(frame string) (transform, string) {
		links, root := t.ancestry(frame)
		pose := identity
		for _, l := range links {
			pose = l.value.then(pose)
		}
		return pose, root
	}
	first, root := inRoot(from)
	second, otherRoot := inRoot(to)
	if root != otherRoot {
		return identity, false
	}
	return first.inverse().then(second), true
}

// readStatic gives each message of tf_static to add.
func (b *bagSource) readStatic(add func(*msgs.TFMessage)) error {
	topic := b.tfTopics()[1]
	if topic == "" {
		return nil
	}
	cursor := b.bag.Read(topic)
	defer cursor.Close()
	var tf msgs.TFMessage
	for m := cursor.Next(); m != nil; m = cursor.Next() {
		if tf.UnmarshalCDR(m.Data) == nil {
			add(&tf)
		}
	}
	return cursor.Err()
}

// tfTopics returns the robot's topics of moving and of static transforms, "" for one that is absent.
func (b *bagSource) tfTopics() []string {
	moving, _ := b.find("tf", tfType)
	static, _ := b.find("tf_static", tfType)
	return []string{moving.Name, static.Name}
}

// findChain reads tf until a chain leads from the fixed frame to the moving one, or else to its end.
func (b *bagSource) findChain(fixed, moving string) (*frameTree, []link, error) {
	tree := &frameTree{links: map[string]link{}}
	if b.topicsOf(tfType) == nil {
		return tree, nil, nil
	}
	cursor := b.bag.Read(b.tfTopics()...)
	defer cursor.Close()
	var tf msgs.TFMessage
	for m := cursor.Next(); m != nil; m = cursor.Next() {
		if tf.UnmarshalCDR(m.Data) != nil {
			continue // the links' streams count it
		}
		changed := false
		for i := range tf.Transforms {
			changed = tree.add(&tf.Transforms[i], m.Topic == 1) || changed
		}
		if !changed {
			continue
		}
		links := tree.chain(fixed, moving)
		if n := len(slices.DeleteFunc(slices.Clone(links), func(l link) bool { return l.static })); n > maxMoving {
			return tree, nil, fmt.Errorf("%s: %d transforms move between %s and %s, and at most %d may; name frames that are closer", b.name, n, fixed, moving, maxMoving)
		}
		if links != nil {
			return tree, links, nil
		}
	}
	return tree, nil, cursor.Err()
}

// followChain returns the ground truth along a chain. It has a pose at each stamp of
// the last link that moves, usually odom to base_link. The others are
// interpolated to that stamp, as tf2 does. If any is stepwise, there is a pose only where one such has changed.
func (b *bagSource) followChain(links []link) (_ *track, err error) {
	lead := len(links) - 1
	for links[lead].static {
		lead--
	}
	topic, stepwise := b.tfTopics()[0], false
	for i := range links[:lead] {
		if l := &links[i]; !l.static {
			if l.stepwise, err = b.isStepwise(l); err != nil {
				return nil, err
			}
			l.track, stepwise = &track{stream: follow(b, l.decoder(), topic)}, stepwise || l.stepwise
		}
	}
	decodeLead := links[lead].decoder()
	return &track{stream: follow(b, func(m *bag.Message, e *event[transform]) (bool, error) {
		if ok, err := decodeLead(m, e); !ok || err != nil {
			return false, err
		}
		corrected := false
		for i := range links[:lead] {
			corrected = links[i].stepwise && links[i].correction(e.instant) || corrected
		}
		if stepwise && !corrected {
			return false, nil
		}
		links[lead].value = e.value
		for i := range links {
			step, ok := links[i].at(e.instant)
			switch {
			case !ok:
				return false, nil
			case i == 0:
				e.value = step
			default:
				e.value = e.value.then(step)
			}
		}
		return true, nil
	}, topic)}, nil
}

// decoder picks the link's transforms out of tf.
func (l *link) decoder() func(*bag.Message, *event[transform]) (bool, error) {
	var tf msgs.TFMessage
	return func(m *bag.Message, e *event[transform]) (found bool, err error) {
		if err := tf.UnmarshalCDR(m.Data); err != nil {
			return false, err
		}
		for i := range tf.Transforms {
			if t := &tf.Transforms[i]; frameName(t.ChildFrameID) == l.child && frameName(t.Header.FrameID) == l.parent {
				e.stamp, found = t.Header.Stamp.Nanos(), true
				e.value, err = transformOf(msgs.Point(t.Transform.Translation), t.Transform.Rotation)
			}
		}
		return found, err
	}
}

// at returns the step that the chain takes along the link at now.
func (l *link) at(now instant) (transform, bool) {
	value, ok := l.value, true
	if l.stepwise {
		value, ok = l.track.last.value, l.track.hasLast
	} else if l.track != nil {
		var age time.Duration
		value, age, _ = l.track.interpolate(now, longestLinkGap)
		ok = l.track.hasLast && age <= longestLinkHold
	}
	if l.upwards {
		value = value.inverse()
	}
	return value, ok
}
