package bag

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// A sqliteFile is a bag in an SQLite database.
//
// It is read here, from the documented file format, because a bag needs only
// one pass over two tables, and because of what the alternatives cost. SQLite
// itself needs cgo. Its translation to Go, modernc.org/sqlite 1.64, took 2 µs
// to fetch each wheel message of the bag in bench/replay.py, which is all that a
// replay may take in total; it adds half a minute of processor time to a cold
// build; and it gives no message at all from a file that is cut off ("database
// disk image is malformed").
type sqliteFile struct {
	*pager
	messages uint32          // the table's root page
	byID     map[int64]Topic // the table of topics
}

// The columns that all versions of rosbag2 put first.
var (
	topicColumns   = []string{"id", "name", "type"}
	messageColumns = []string{"id", "topic_id", "timestamp", "data"}
)

var errNotABag = errors.New("is an SQLite database without rosbag2's tables of topics and messages; give a ROS 2 bag")

func openSQLite(file io.ReaderAt, size int64, wal io.ReaderAt) (store, error) {
	p, err := newPager(file, size, wal)
	if err != nil {
		return nil, err
	}
	db := &sqliteFile{pager: p, byID: map[int64]Topic{}}
	var topics uint32
	err = db.eachRow(1, func(_ int64, row []value) { // the schema: type, name, table, root page, SQL
		switch name := string(row[1].data); {
		case name == "topics" && hasColumns(row[4].data, topicColumns):
			topics = uint32(row[3].integer())
		case name == "messages" && hasColumns(row[4].data, messageColumns):
			db.messages = uint32(row[3].integer())
		}
	})
	if err != nil {
		return nil, err
	}
	if topics == 0 || db.messages == 0 {
		return nil, errNotABag
	}
	err = db.eachRow(topics, func(id int64, row []value) {
		name := func(v value) string { return string(v.data[:min(len(v.data), maxName)]) }
		db.byID[id] = Topic{Name: name(row[1]), Type: name(row[2])}
	})
	if errors.Is(err, errTruncated) && len(db.byID) > 0 {
		err = nil
	}
	return db, err
}

// hasColumns reports whether a CREATE TABLE statement starts with the given columns.
func hasColumns(sql []byte, want []string) bool {
	_, list, _ := strings.Cut(strings.ToLower(string(sql)), "(")
	columns := strings.Split(list, ",")
	return len(columns) >= len(want) && slices.EqualFunc(columns[:len(want)], want, func(column, name string) bool {
		words := strings.Fields(column)
		return len(words) > 0 && strings.Trim(words[0], "\"'`[])") == name
	})
}

// eachRow visits the first five values of each row of a small table.
func (db *sqliteFile) eachRow(root uint32, visit func(id int64, row []value)) error {
	walk := db.walk(root)
	var row [5]value
	for range maxTopics {
		c, err := walk.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if c.size > maxMessage {
			return errTruncated
		}
		payload, err := walk.payload(c)
		if err != nil {
			return err
		}
		if _, ok := parseRecord(row[:], payload); !ok {
			return errTruncated
		}
		visit(c.id, row[:])
	}
	return fmt.Errorf("has more than %d topics or tables; copy the topics that matter with `ros2 bag convert`", maxTopics)
}

func (db *sqliteFile) topics() ([]Topic, error) {
	return slices.Collect(maps.Values(db.byID)), nil
}

func (db *sqliteFile) scan(names []string) scanner {
	s := &sqliteScanner{walker: db.walk(db.messages), names: names}
	for id, topic := range db.byID {
		if i := slices.Index(names, topic.Name); i >= 0 {
			s.ids, s.indices = append(s.ids, id), append(s.indices, i)
		}
	}
	return s
}

type sqliteScanner struct {
	*walker
	names   []string
	ids     []int64 // of the wanted topics
	indices []int   // of each among names
	last    int64   // the id of the last message seen
}

func (s *sqliteScanner) next(m *Message) error {
	for {
		c, err := s.walker.next()
		if err == nil {
			var found bool
			if found, err = s.take(m, c); found {
				return nil
			}
		}
		switch {
		case errors.Is(err, errTruncated):
			s.salvage()
		case errors.Is(err, io.EOF) && (s.salvaging || s.truncated):
			return errTruncated
		case err != nil:
			return err
		}
	}
}

// take fills m from a row, if it is a message on a wanted topic.
func (s *sqliteScanner) take(m *Message, c cell) (bool, error) {
	var row [4]value
	// The topic and the time always lie in the row's own page, so a large message costs nothing to skip.
	known, whole := parseRecord(row[:], c.local)
	if known < 3 || row[0].serialType != 0 || !row[1].isInteger() || !row[2].isInteger() || row[3].serialType < firstBlob {
		return false, errTruncated
	}
	if s.salvaging && c.id <= s.last {
		return false, nil
	}
	s.last = c.id
	i := slices.Index(s.ids, row[1].integer())
	if i < 0 {
		return false, nil
	}
	m.Topic, m.Received = s.indices[i], row[2].integer()
	if !whole {
		if c.size > maxMessage {
			return false, errTooLarge(s.names[m.Topic], c.size)
		}
		payload, err := s.payload(c)
		if err != nil {
			return false, err
		}
		if _, whole = parseRecord(row[:], payload); !whole {
			return false, errTruncated
		}
	}
	m.Data = row[3].data
	return true, nil
}

// A value is one column of a row.
type value struct {
	serialType uint64 // 0 is NULL
	data       []byte
}

const firstBlob = 12 // this serial type and those above it are blobs and text

var fixedSizes = [firstBlob]uint64{0, 1, 2, 3, 4, 6, 8, 8}

func (v value) isInteger() bool {
	return (1 <= v.serialType && v.serialType <= 6) || v.serialType == 8 || v.serialType == 9
}

func (v value) integer() int64 {
	if v.serialType == 9 {
		return 1
	}
	if len(v.data) == 0 {
		return 0
	}
	n := int64(int8(v.data[0]))
	for _, b := range v.data[1:] {
		n = n<<8 | int64(b)
	}
	return n
}

// parseRecord fills row with a record's first values; those that it lacks are NULL. It returns
// how many lie wholly within the payload, and whether all do.
func parseRecord(row []value, payload []byte) (known int, whole bool) {
	clear(row)
	header := fields{rest: payload}
	size := header.varint()
	start := uint64(len(payload) - len(header.rest))
	if header.short || size < start || size > uint64(len(payload)) {
		return 0, false
	}
	header.rest = payload[start:size]
	body := fields{rest: payload[size:]}
	for i := range row {
		if len(header.rest) > 0 {
			row[i].serialType = header.varint()
		}
		if serialType := row[i].serialType; serialType >= firstBlob {
			row[i].data = body.take((serialType - firstBlob) / 2)
		} else {
			row[i].data = body.take(fixedSizes[serialType])
		}
		if !body.short && !header.short {
			known++
		}
	}
	return known, known == len(row)
}
