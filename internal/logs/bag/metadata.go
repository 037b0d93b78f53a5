package bag

import (
	"bytes"
	"fmt"

	"go.yaml.in/yaml/v3"
)

// metadataVersion is that of ROS 2 Humble. Later releases read it, and Humble cannot read theirs.
const metadataVersion = 5

// describe returns the metadata.yaml of a bag whose one file has that name.
func describe(name string, w *mcapWriter) ([]byte, error) {
	type object = map[string]any
	topics := []object{}
	for _, c := range w.channels {
		topics = append(topics, object{"message_count": c.count, "topic_metadata": object{
			"name": c.Name, "type": c.typeName, "serialization_format": "cdr", "offered_qos_profiles": c.offeredQoS(),
		}})
	}
	start, duration := object{"nanoseconds_since_epoch": w.first}, object{"nanoseconds": w.last - w.first}
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := encoder.Encode(object{"rosbag2_bagfile_information": object{
		"version": metadataVersion, "storage_identifier": "mcap", "compression_format": "", "compression_mode": "",
		"starting_time": start, "duration": duration, "message_count": w.count, "topics_with_message_count": topics,
		"relative_file_paths": []string{name},
		"files":               []object{{"path": name, "starting_time": start, "duration": duration, "message_count": w.count}},
	}})
	return out.Bytes(), err
}

// offeredQoS returns the YAML that rosbag2 keeps as a string, with the policies numbered as in rmw.
func (c *Channel) offeredQoS() string {
	const (
		keepLast, automatic      = 1, 1
		reliable, bestEffort     = 1, 2
		transientLocal, volatile = 1, 2
		infinite                 = "{sec: 9223372036, nsec: 854775807}"
	)
	reliability, durability := reliable, volatile
	if c.BestEffort {
		reliability = bestEffort
	}
	if c.TransientLocal {
		durability = transientLocal
	}
	return fmt.Sprintf(`- history: %d
  depth: %d
  reliability: %d
  durability: %d
  deadline: %[6]s
  lifespan: %[6]s
  liveliness: %[5]d
  liveliness_lease_duration: %[6]s
  avoid_ros_namespace_conventions: false`, keepLast, c.Depth, reliability, durability, automatic, infinite)
}
