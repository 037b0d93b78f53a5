//go:build ros

package rcl

import (
	"net/netip"
	"slices"
	"syscall"
)

// sendBufferSize (bytes) has room for the packets of a few hosts that have vanished, beside all others.
const sendBufferSize = 1 << 20

// grantedSendBuffer returns how much of a send buffer Linux grants, or all of it if that cannot be told.
// It asks a socket, since a container may not see net.core.wmem_max.
func grantedSendBuffer(size int) int {
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return size
	}
	defer syscall.Close(socket) //nolint:errcheck // nothing was sent
	if syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_SNDBUF, size) != nil {
		return size
	}
	doubled, err := syscall.GetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_SNDBUF) // see socket(7)
	if err != nil {
		return size
	}
	return doubled / 2
}

// reachesOtherHosts reports whether a [profile] with these peers lets the node talk beyond loopback.
func reachesOtherHosts(peers []string) bool {
	return peers == nil || slices.ContainsFunc(peers, func(peer string) bool {
		address, err := netip.ParseAddr(peer)
		return err != nil || !address.IsLoopback()
	})
}
