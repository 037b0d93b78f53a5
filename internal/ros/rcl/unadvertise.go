//go:build ros

package rcl

// #include "binding.h"
import "C"

import "slices"

// Close destroys the publisher, and with it any messages that have not been read.
func (p *publisher) Close() error {
	p.t.publishers = slices.DeleteFunc(p.t.publishers, func(other *publisher) bool { return other == p })
	return check(C.od_publisher_close(p.t.c, p.c))
}
