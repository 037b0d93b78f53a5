// Package scanmatch measures a robot's motion from a 2-D laser. It is no SLAM: each scan is matched
// against the last few, no map is kept and no loop closed, so its pose drifts, only slowly.
//
// A [Matcher] takes each scan with what the wheels say of the motion since the last:
//
//  1. Rays that are invalid, or hit the robot itself or the floor, are dropped. The rest are moved to
//     the middle of the sweep, thinned, and given the normal of the surface that they lie on.
//  2. Point-to-line ICP aligns them with the recent keyframes, starting from the wheels. Where that
//     fits badly, or the wheels are uncertain, it also starts from the best of a fan of headings. A
//     redescending weight leaves out people, glass and whatever else has no match.
//  3. Each direction of motion counts by how many points constrain it. Along a bare corridor none
//     do, so there the wheels' motion stands, and the covariance is wide.
//
// A Matcher is for one goroutine. It allocates only until its buffers have grown to the scans' size.
package scanmatch
