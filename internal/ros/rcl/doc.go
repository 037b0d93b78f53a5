// Package rcl runs a node on real ROS 2. It is a thin binding to rcl, the C library under every
// ROS 2 client, so names, remapping, logging, discovery and the choice of middleware are ROS's own.
//
// Messages cross into C only as CDR bytes, and the type support for each is loaded by name when
// the node starts, so no C is generated. One goroutine waits for data, hands it to the node and
// runs its timers. Only the sending of service responses, which can block, happens beside it.
//
// The binding needs Linux and the build tag ros, with the headers and libraries of a ROS 2 in
// CGO_CFLAGS and CGO_LDFLAGS; scripts/build-nodes sets them. It keeps to calls that Humble has.
package rcl
