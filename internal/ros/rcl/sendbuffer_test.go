//go:build ros

package rcl

import (
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestTheSendBufferIsCutToWmemMax(t *testing.T) {
	const small, huge = 1 << 14, 1 << 29
	if got := grantedSendBuffer(small); got != small {
		t.Errorf("got %d of %d bytes", got, small)
	}
	got := grantedSendBuffer(huge)
	if got >= huge {
		t.Errorf("got %d bytes, as if there were no limit", got)
	}
	// An older kernel hides the setting in a network namespace.
	if limit, err := os.ReadFile("/proc/sys/net/core/wmem_max"); err == nil && strings.TrimSpace(string(limit)) != strconv.Itoa(got) {
		t.Errorf("got %d bytes, and wmem_max is %s", got, limit)
	}
}

func TestOnlyOtherHostsCanVanish(t *testing.T) {
	if !reachesOtherHosts(nil) || !reachesOtherHosts([]string{"192.0.2.7", "127.0.0.1"}) || reachesOtherHosts([]string{"127.0.1.1", "127.0.0.1"}) {
		t.Error("only a node whose peers are all on loopback is confined")
	}
}

func TestCycloneReadsTheUsersSettingsLast(t *testing.T) {
	const ours = `<Internal><SocketSendBufferSize min="4096B"/></Internal>`
	if alone, both := cycloneSettings("", 4096), cycloneSettings("file:///a.xml", 4096); alone != ours || both != ours+",file:///a.xml" {
		t.Errorf("got %s and %s", alone, both)
	}
}
