// Package cdr reads and writes the primitives of plain CDR, the encoding of ROS 2 messages
// on the wire and in bags.
//
// A message starts with four bytes: 00 01 00 00 if little-endian, 00 00 00 00 if big-endian.
// Its fields follow in order, each aligned to its own size, counted from the end of that header.
// A sequence is a uint32 count and then its elements. A string is a sequence of bytes whose last
// is NUL. Padding may hold anything, and so may the bytes after the last field.
package cdr

// MaxSize is the size in bytes of the largest message that a Reader accepts. A JointState with
// 10,000 joints is about 0.5 MiB. Decoding allocates at most eight times a message's size.
const MaxSize = 16 << 20

const headerSize = 4

// padding returns how many bytes lie between offset and the next multiple of size, a power of two.
func padding(offset, size int) int { return -offset & (size - 1) }
