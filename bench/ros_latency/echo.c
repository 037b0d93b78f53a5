// echo NAMESPACE answers each joint_states with a joint_commands, and computes nothing: the floor.
#include "common.h"

int main(int argc, char **argv) {
  start("echo", argv[argc - 1], "joint_states");
  rcl_publisher_t commands;
  advertise(&commands, JOINT_STATE, "joint_commands");
  sensor_msgs__msg__JointState *state = sensor_msgs__msg__JointState__create();
  for (;;) {
    if (receive(state, -1)) {
      sensor_msgs__msg__JointState command = {.header = state->header, .name = state->name, .effort = state->velocity};
      must(rcl_publish(&commands, &command, NULL));
    }
  }
}
