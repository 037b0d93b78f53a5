//go:build ros

package rcl

// #include "binding.h"
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
)

// On one host Fast DDS passes messages through shared memory, under a lock that sender and
// receiver share. If a receiver is killed or frozen while it holds the lock, the sender's publish
// waits a second for it, and so does all else that its process sends. A control loop cannot let
// any listener do that to it, so the nodes use UDP alone. Their peers need no setting: they answer
// in the way that they are offered.

// avoidSharedMemory gives Fast DDS the profile for that, in a file that it reads when the
// context's node is made; undo removes it. If it leaves Fast DDS as it is, why says so. Remote is
// whether it gave a profile that reaches other hosts.
func avoidSharedMemory(c *C.od_node) (undo func(), remote bool, why error) {
	undo = func() {}
	if !strings.HasPrefix(C.GoString(C.od_middleware(c)), "rmw_fastrtps") {
		return undo, false, nil
	}
	if setting := usersSetting(); setting != "" {
		return undo, false, fmt.Errorf("%s configures it", setting)
	}

	var peers []string
	switch scope := C.od_discovery_range(c); {
	case scope == C.OD_RANGE_OFF:
		return undo, false, nil
	case scope == C.OD_RANGE_UNKNOWN && os.Getenv("ROS_LOCALHOST_ONLY") == "1":
		return undo, false, errors.New("ROS_LOCALHOST_ONLY makes it")
	case scope == C.OD_RANGE_LOCALHOST:
		var peer C.od_address
		for C.od_static_peer(c, C.size_t(len(peers)), &peer) {
			if peer.text[0] == 0 {
				return undo, false, errors.New("a static peer has no address") // rmw will name it
			}
			peers = append(peers, C.GoString(&peer.text[0]))
		}
		peers = append(peers, "127.0.0.1")
	}
	if undo, why = installProfile(profile(peers), peers != nil); why == nil && peers != nil {
		C.od_leave_discovery_to_profile(c)
	}
	return undo, why == nil && reachesOtherHosts(peers), why
}

const (
	builtinTransports  = "FASTDDS_BUILTIN_TRANSPORTS"
	oldProfileVariable = "FASTRTPS_DEFAULT_PROFILES_FILE"
	newProfileVariable = "FASTDDS_DEFAULT_PROFILES_FILE"
)

// profileVariable returns the variable that names a profile's file. Fast DDS 3 renamed it along
// with its library, and its rmw warns of the old one. It is "" if neither library is loaded.
func profileVariable() string {
	if hasMapped("/libfastrtps.so") {
		return oldProfileVariable
	}
	if hasMapped("/libfastdds.so") {
		return newProfileVariable
	}
	return ""
}

// usersSetting returns the variable or file with which the user has configured Fast DDS, or "".
func usersSetting() string {
	for _, name := range []string{builtinTransports, oldProfileVariable, newProfileVariable, "ROS2_EASY_MODE"} {
		if os.Getenv(name) != "" {
			return name
		}
	}
	for _, name := range []string{"DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml"} {
		if _, err := os.Stat(name); err == nil && os.Getenv("SKIP_DEFAULT_XML_FILE") != "1" {
			return name
		}
	}
	return ""
}

// installProfile puts a profile where Fast DDS looks for one. If the profile is what confines the
// node, a Fast DDS that fails to read it is left with no way to the network at all.
func installProfile(text string, confines bool) (undo func(), err error) {
	variable := profileVariable()
	if variable == "" {
		return func() {}, errors.New("its version is unknown")
	}
	file, err := os.CreateTemp("", "omnidrive-*.xml")
	if err != nil {
		return func() {}, fmt.Errorf("its profile cannot be written: %w", err)
	}
	undo = func() { // no failure of these would harm the node
		_, _, _ = os.Remove(file.Name()), os.Unsetenv(variable), os.Unsetenv(builtinTransports)
	}
	_, err = file.WriteString(text)
	err = errors.Join(err, file.Close(), os.Setenv(variable, file.Name()))
	if confines {
		err = errors.Join(err, os.Setenv(builtinTransports, "SHM"))
	}
	if err != nil {
		undo()
		return func() {}, fmt.Errorf("its profile cannot be written: %w", err)
	}
	return undo, nil
}

// profile returns a profile whose only transport is UDP.
//
// For the range LOCALHOST, rmw_fastrtps would add shared memory to any profile. So then there are
// peers, and the profile does what rmw_fastrtps does for that range: it has no multicast, and looks
// for the first 32 processes of each peer.
//
// A send never waits. Packets for a host that has vanished stay in the socket for seconds, and the
// send buffer has room for the others beside them. The receive buffer holds a burst of fragments.
// Linux cuts both down to net.core.wmem_max and rmem_max.
//
// Fast DDS 3 asks each process that it meets for the definitions of its types, and can crash if that
// process or this one leaves before the answer is handled. ROS 2 matches types by name and has no
// use for them, so that service is off. Fast DDS 2 ignores the property.
func profile(peers []string) string {
	var peerRange, discovery string
	if peers != nil {
		var list strings.Builder
		for _, address := range peers {
			list.WriteString("<locator><udpv4><address>" + address + "</address></udpv4></locator>")
		}
		peerRange = "<maxInitialPeersRange>32</maxInitialPeersRange>"
		discovery = `<builtin>
        <metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
        <initialPeersList>` + list.String() + `</initialPeersList>
      </builtin>`
	}
	return `<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>udp</transport_id>
      <type>UDPv4</type>
      <sendBufferSize>` + strconv.Itoa(sendBufferSize) + `</sendBufferSize>
      <receiveBufferSize>524288</receiveBufferSize>
      <non_blocking_send>true</non_blocking_send>
      ` + peerRange + `
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="omnidrive" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>udp</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <propertiesPolicy><properties><property>
        <name>fastdds.type_propagation</name><value>registration_only</value>
      </property></properties></propertiesPolicy>
      ` + discovery + `
    </rtps>
  </participant>
</profiles>
`
}

// usesSharedMemory reports whether Fast DDS has a segment of shared memory in this process.
func usesSharedMemory() bool { return hasMapped("/dev/shm/fast") }

// hasMapped reports whether this process has mapped a file whose path holds the given text.
func hasMapped(text string) bool {
	mapped, _ := os.ReadFile("/proc/self/maps") // without it, nothing is known
	return bytes.Contains(mapped, []byte(text))
}
