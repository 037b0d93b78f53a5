package reference

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"omnidrive/pkg/model"
)

// SameSpec fails the test for each field in which two robots differ. Numbers may
// differ by the tolerance, and angles by whole turns too.
func SameSpec(t testing.TB, got, want model.Spec, tolerance float64) {
	t.Helper()
	for _, difference := range differences("", reflect.ValueOf(got), reflect.ValueOf(want), tolerance) {
		t.Error(difference)
	}
}

func differences(path string, got, want reflect.Value, tolerance float64) (found []string) {
	same := true
	switch got.Kind() {
	case reflect.Struct:
		for i := range got.NumField() {
			name := got.Type().Field(i).Name
			if slices.Contains([]string{"Heading", "Roll", "Yaw"}, name) &&
				math.Abs(model.WrapAngle(got.Field(i).Float()-want.Field(i).Float())) <= tolerance {
				continue
			}
			found = append(found, differences(path+"."+name, got.Field(i), want.Field(i), tolerance)...)
		}
	case reflect.Slice, reflect.Array:
		same = got.Len() == want.Len()
		for i := 0; same && i < got.Len(); i++ {
			found = append(found, differences(fmt.Sprintf("%s[%d]", path, i), got.Index(i), want.Index(i), tolerance)...)
		}
	case reflect.Pointer:
		if same = got.IsNil() == want.IsNil(); same && !got.IsNil() {
			found = differences(path, got.Elem(), want.Elem(), tolerance)
		}
	case reflect.Float64:
		same = math.Abs(got.Float()-want.Float()) <= tolerance
	default:
		same = got.Equal(want)
	}
	if !same {
		found = append(found, fmt.Sprintf("%s is %v, want %v", path, got, want))
	}
	return found
}
