// Package text reads text files as people save them, writes files atomically,
// and suggests spellings.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const byteOrderMark = "\ufeff"

// Open opens a text file as a stream, decoded as by NewReader.
func Open(path string) (io.ReadCloser, error) {
	f, err := openFile(path)
	if err != nil {
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{NewReader(f), f}, nil
}

// ReadFile returns a whole text file, decoded as by NewReader. It refuses a
// file of more than limit bytes without reading the rest.
func ReadFile(path string, limit int64) ([]byte, error) {
	f, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, pathError(path, err)
	}
	if err := CheckSize(path, data, limit); err != nil {
		return nil, err
	}
	return Decode(data), nil
}

// CheckSize returns an error that names the file if data is over limit bytes.
func CheckSize(name string, data []byte, limit int64) error {
	if int64(len(data)) <= limit {
		return nil
	}
	size := fmt.Sprintf("%d bytes", limit)
	if limit%(1<<20) == 0 {
		size = fmt.Sprintf("%d MiB", limit>>20)
	}
	return fmt.Errorf("%s: larger than the limit of %s for this kind of file; is it the right file?", name, size)
}

// Decode returns data decoded as by NewReader.
func Decode(data []byte) []byte {
	// Reading from memory cannot fail, and the decoders replace what they cannot read.
	out, _ := io.ReadAll(NewReader(bytes.NewReader(data)))
	return out
}

// NewReader returns r's text as UTF-8 with LF line ends and no byte-order mark.
// It reads UTF-8, UTF-16 with or without a mark, and UTF-32 with one. A byte
// that is not valid UTF-8 is taken as Windows-1252. CRLF and CR end lines too.
func NewReader(r io.Reader) io.Reader {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return errorReader{err}
	}
	r = in
	if wide := wideEncoding(head); wide != nil {
		r = wide.NewDecoder().Reader(in)
	}
	return transform.NewReader(r, &normaliser{})
}

type errorReader struct{ err error }

func (r errorReader) Read([]byte) (int, error) { return 0, r.err }

// wideEncoding recognises UTF-16 and UTF-32 from a file's first four bytes.
func wideEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	ascii16 := func(low, high int) bool {
		return len(head) == 4 && head[low] != 0 && head[low+2] != 0 && head[high] == 0 && head[high+2] == 0
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), ascii16(0, 1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), ascii16(1, 0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// normaliser turns CR and CRLF into LF and stray bytes into UTF-8. It drops every
// byte-order mark, since files that were joined have them in the middle.
type normaliser struct{ afterCR bool }

func (c *normaliser) Reset() { c.afterCR = false }

func (c *normaliser) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		rest := src[nSrc:]
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		if c.afterCR && rest[0] == '\n' {
			c.afterCR = false
			nSrc++
			continue
		}
		if n := copy(dst[nDst:], plainPrefix(rest)); n > 0 {
			c.afterCR = false
			nDst, nSrc = nDst+n, nSrc+n
			continue
		}
		if !atEOF && !utf8.FullRune(rest) {
			return nDst, nSrc, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(rest)
		nSrc += size
		c.afterCR = r == '\r'
		switch {
		case r == '\r':
			r = '\n'
		case r == utf8.RuneError && size == 1:
			r = charmap.Windows1252.DecodeByte(rest[0])
		case bytes.HasPrefix(rest, []byte(byteOrderMark)):
			continue
		}
		nDst += utf8.EncodeRune(dst[nDst:], r)
	}
	return nDst, nSrc, nil
}

// plainPrefix returns the leading bytes of b that need no change.
func plainPrefix(b []byte) []byte {
	for i, c := range b {
		if c >= utf8.RuneSelf || c == '\r' {
			return b[:i]
		}
	}
	return b
}

func openFile(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, pathError(path, err)
	}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		_ = f.Close()
		return nil, fmt.Errorf("%s: is a folder; name a file", path)
	}
	return f, nil
}

// pathError words err as "path: cause", without the name of the system call or
// of a temporary file.
func pathError(path string, err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	}
	if le, ok := errors.AsType[*os.LinkError](err); ok {
		err = le.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}
