package ros

import "io"

// Close takes the publisher out of the ROS graph. It sends nothing after that.
func (p *Publisher[M]) Close() {
	if closer, ok := p.sender.(io.Closer); ok {
		p.node.fail(closer.Close())
	}
	p.sender, p.intraProcess = nil, nil
}
