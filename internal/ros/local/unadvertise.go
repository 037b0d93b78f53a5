package local

import "slices"

// Close removes the publisher. What it has sent is still delivered.
func (p *publisher) Close() error {
	p.topic.publishers = slices.DeleteFunc(p.topic.publishers, func(other *publisher) bool { return other == p })
	p.topic.match()
	return nil
}
