package msgs

import (
	"slices"
	"strings"
)

// Definition returns a message type's schema in the encoding ros2msg, as bags hold it: the
// lines of its .msg file without comments, and then those of each type that it contains.
// It is empty for a service, and for a type that [New] does not know.
func Definition(typeName string) string {
	var out strings.Builder
	for i, types := 0, []string{typeName}; i < len(types); i++ {
		if i > 0 {
			out.WriteString(strings.Repeat("=", 80) + "\nMSG: " + strings.Replace(types[i], "/msg/", "/", 1) + "\n")
		}
		for _, line := range declarations[types[i]] {
			out.WriteString(line + "\n")
			element := strings.Replace(line[:strings.IndexAny(line, "[ ")], "/", "/msg/", 1)
			if declarations[element] != nil && !slices.Contains(types, element) {
				types = append(types, element)
			}
		}
	}
	return out.String()
}
