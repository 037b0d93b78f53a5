// Package msgs has the standard ROS 2 messages that omnidrive uses, as plain Go structs that
// encode and decode themselves in CDR, the format of the wire and of bags. It needs no ROS.
//
// Types and fields keep their ROS names in Go's spelling: frame_id is FrameID, the two halves of
// the service Trigger are [TriggerRequest] and [TriggerResponse], and the constant WARN of
// DiagnosticStatus is [DiagnosticStatusWarn]. Units are SI and axes are those of REP 103.
//
// Keep one value for each topic and decode into it again and again: once its slices have grown,
// and while its strings are ones that came lately, that allocates nothing.
//
// The files named *.gen.go are written by internal/gen/msggen from the definitions of a sourced ROS 2.
package msgs

//go:generate go run omnidrive/internal/gen/msggen

// A Message is a pointer to one of this package's structs.
type Message interface {
	// TypeName returns the full ROS name, such as "sensor_msgs/msg/JointState" or
	// "std_srvs/srv/Trigger_Request".
	TypeName() string

	// AppendCDR appends the message to dst, little-endian and with its four-byte header.
	AppendCDR(dst []byte) []byte

	// UnmarshalCDR sets the message from data, in either byte order, and keeps no reference to
	// data. It overwrites the slices that the message already has, so copy any that you keep.
	// It refuses more than 16 MiB, and checks each length against the bytes left before it
	// allocates. After an error the fields hold nothing of use.
	UnmarshalCDR(data []byte) error
}
