// Codec lets test_messages.py compare package msgs with rclpy.
//
// With the argument "types" it prints the name of each type. Otherwise it reads cases in JSON,
// each a message as both fields and CDR, and answers each with the two converted crosswise.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

	"omnidrive/msgs"
)

type form struct {
	Type   string          `json:"type"`
	Fields json.RawMessage `json:"fields"`
	CDR    []byte          `json:"cdr"`
}

func main() {
	if slices.Contains(os.Args[1:], "types") {
		fmt.Println(strings.Join(msgs.TypeNames(), "\n"))
		return
	}
	if err := run(json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)); err != nil {
		log.Fatal(err)
	}
}

func run(in *json.Decoder, out *json.Encoder) error {
	for in.More() {
		var c form
		if err := in.Decode(&c); err != nil {
			return err
		}
		answer, err := cross(c)
		if err != nil {
			return fmt.Errorf("%s: %w", c.Type, err)
		}
		if err := out.Encode(answer); err != nil {
			return err
		}
	}
	return nil
}

// cross returns the fields that c.CDR decodes to, and the CDR that c.Fields encode to.
func cross(c form) (form, error) {
	decoded, ok := msgs.New(c.Type)
	if !ok {
		return form{}, fmt.Errorf("no such type")
	}
	if err := decoded.UnmarshalCDR(c.CDR); err != nil {
		return form{}, err
	}
	filled, _ := msgs.New(c.Type)
	if err := json.Unmarshal(c.Fields, filled); err != nil {
		return form{}, err
	}
	fields, err := json.Marshal(decoded)
	return form{Type: c.Type, Fields: fields, CDR: filled.AppendCDR(nil)}, err
}
