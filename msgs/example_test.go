package msgs_test

import (
	"fmt"
	"log"

	"omnidrive/msgs"
)

func Example() {
	sent := msgs.Twist{Linear: msgs.Vector3{Y: 0.5}} // slide left
	data := sent.AppendCDR(nil)

	var received msgs.Twist
	if err := received.UnmarshalCDR(data); err != nil {
		log.Fatal(err)
	}
	fmt.Println(received.TypeName(), len(data), "bytes:", received.Linear.Y, "m/s")
	fmt.Println(received.UnmarshalCDR(data[:24]))
	// Output:
	// geometry_msgs/msg/Twist 52 bytes: 0.5 m/s
	// malformed geometry_msgs/msg/Twist: byte 20 of 24: it ends inside a field
}

func ExampleDefinition() {
	fmt.Print(msgs.Definition("std_msgs/msg/Header"))
	// Output:
	// builtin_interfaces/Time stamp
	// string frame_id
	// ================================================================================
	// MSG: builtin_interfaces/Time
	// int32 sec
	// uint32 nanosec
}
