package drivelog

import (
	"math"
	"unsafe"

	"omnidrive/pkg/scanmatch"
)

const scanBudget = 96 << 20 // bytes

// A scanStore keeps an even selection of a log's scans within a budget of memory.
type scanStore struct {
	budget, size int     // bytes
	interval     float64 // the least time between two scans of a laser, s
	rays         int     // the most in a scan

	scans   []Scan
	samples []int // the index of each one's sample
	last    [scanmatch.MaxLasers]float64
}

func newScanStore(budget int) *scanStore {
	s := &scanStore{budget: budget, interval: 0.085, rays: mostRays} // a laser of 10 Hz keeps every scan, although its stamps jitter
	s.empty()
	return s
}

func (s *scanStore) empty() {
	s.scans, s.samples, s.size = nil, nil, 0
	for i := range s.last {
		s.last[i] = math.Inf(-1)
	}
}

// add offers a scan that belongs to the sample with the given index.
func (s *scanStore) add(scan Scan, sample int) {
	for s.keep(scan, sample); s.size > s.budget; {
		s.thin()
	}
}

func (s *scanStore) keep(scan Scan, sample int) {
	if math.Abs(scan.T-s.last[scan.Laser]) < s.interval {
		return
	}
	for len(scan.Ranges) > s.rays {
		halve(&scan.Scan)
	}
	s.scans, s.samples, s.last[scan.Laser] = append(s.scans, scan), append(s.samples, sample), scan.T
	s.size += int(unsafe.Sizeof(scan)) + 4*cap(scan.Ranges)
}

// thin halves the rays of the finest scans or, once none has rays to spare, the rate.
func (s *scanStore) thin() {
	const enoughRays = 720
	scans, samples, most := s.scans, s.samples, 0
	for i := range scans {
		most = max(most, len(scans[i].Ranges))
	}
	if most > enoughRays {
		s.rays = max(enoughRays, (most+1)/2)
	} else {
		s.interval *= 2
	}
	s.empty()
	for i := range scans {
		s.keep(scans[i], samples[i])
		scans[i].Ranges = nil
	}
}

// halve keeps every other ray.
func halve(s *scanmatch.Scan) {
	ranges := make([]float32, (len(s.Ranges)+1)/2)
	for i := range ranges {
		ranges[i] = s.Ranges[2*i]
	}
	s.Ranges, s.AngleIncrement, s.TimeIncrement = ranges, 2*s.AngleIncrement, 2*s.TimeIncrement
}

// distribute gives each sample its scans.
func (s *scanStore) distribute(samples []Sample) {
	for i, k := range s.samples {
		if k < len(samples) {
			samples[k].Scans = s.scans[i-len(samples[k].Scans) : i+1 : i+1]
		}
	}
}
