//go:build ros

package rcl

// #include "binding.h"
import "C"

import (
	"fmt"
	"os"
	"strings"
)

const cycloneVariable = "CYCLONEDDS_URI"

// enlargeCycloneBuffer has Cyclone DDS ask for the send buffer, of which it takes Linux's default by itself. Its sends wait
// for room, so a listener whose host has vanished would hold up the control loop for seconds. Remote is whether the node
// runs on Cyclone DDS and may reach other hosts.
func enlargeCycloneBuffer(c *C.od_node) (remote bool) {
	if !strings.HasPrefix(C.GoString(C.od_middleware(c)), "rmw_cyclonedds") {
		return false
	}
	_ = os.Setenv(cycloneVariable, cycloneSettings(os.Getenv(cycloneVariable), grantedSendBuffer(sendBufferSize))) // the name is valid
	var peer C.od_address
	scope := C.od_discovery_range(c)
	return scope != C.OD_RANGE_OFF && (scope != C.OD_RANGE_LOCALHOST || bool(C.od_static_peer(c, 0, &peer)))
}

// cycloneSettings puts the size before the user's settings, which then win. Cyclone DDS does not start with less
// than it is told to ask for.
func cycloneSettings(users string, granted int) string {
	return strings.TrimSuffix(fmt.Sprintf(`<Internal><SocketSendBufferSize min="%dB"/></Internal>,%s`, granted, users), ",")
}
