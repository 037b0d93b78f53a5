// sender NAMESPACE PID SAMPLES plays the motor driver of params/mecanum.yaml at 1 kHz, and sends
// cmd_vel at 20 Hz. After a second to warm up, it times the answers to SAMPLES joint_states.
//
// It prints each round trip in ns, and then the processor time that PID used meanwhile, in ns, and
// the robot's last speed, in m/s. The wheels obey the torques, so a controller does its full work.
#include "common.h"

#include <math.h>
#include <time.h>

#include <geometry_msgs/msg/twist.h>
#include <rosidl_runtime_c/primitives_sequence_functions.h>
#include <rosidl_runtime_c/string_functions.h>

enum { wheels = 4, warm_up = 1000, samples_per_command = 50 };
static const int64_t second = 1000000000, period = 1000000, patience = 100000000;

// The robot goes straight, so each wheel carries a quarter of it.
static const double radius = 0.076, inertia = 9 * 0.076 * 0.076 + 0.012;
static const double dry_friction = 0.002 * 9 * 9.81, viscous_friction = 0.01;
static double angle, rate;

static int64_t now(clockid_t clock) {
  struct timespec t;
  clock_gettime(clock, &t);
  return t.tv_sec * second + t.tv_nsec;
}

static void roll(const sensor_msgs__msg__JointState *command, double dt) {
  double torque = 0;
  for (size_t i = 0; i < command->effort.size; i++) {
    torque += command->effort.data[i] / wheels;
  }
  double change = (torque - dry_friction * tanh(10 * rate) - viscous_friction * rate) / inertia * dt;
  angle += (rate + change / 2) * dt;
  rate += change;
}

static sensor_msgs__msg__JointState *new_state(void) {
  static const char *names[wheels] = {"front_left", "front_right", "rear_left", "rear_right"};
  sensor_msgs__msg__JointState *state = sensor_msgs__msg__JointState__create();
  rosidl_runtime_c__String__Sequence__init(&state->name, wheels);
  rosidl_runtime_c__double__Sequence__init(&state->position, wheels);
  rosidl_runtime_c__double__Sequence__init(&state->velocity, wheels);
  for (int i = 0; i < wheels; i++) {
    rosidl_runtime_c__String__assign(&state->name.data[i], names[i]);
  }
  return state;
}

// round_trip returns how long the answer to one sample took, or -1 if none came.
static int64_t round_trip(rcl_publisher_t *states, sensor_msgs__msg__JointState *state,
                          sensor_msgs__msg__JointState *command, int64_t stamp) {
  state->header.stamp = (builtin_interfaces__msg__Time){stamp / second, stamp % second};
  for (int i = 0; i < wheels; i++) {
    state->position.data[i] = angle;
    state->velocity.data[i] = rate;
  }
  int64_t sent = now(CLOCK_MONOTONIC);
  must(rcl_publish(states, state, NULL));
  while (now(CLOCK_MONOTONIC) - sent < patience) {
    if (receive(command, patience) && command->header.stamp.nanosec == state->header.stamp.nanosec) {
      return now(CLOCK_MONOTONIC) - sent;
    }
  }
  return -1;
}

int main(int argc, char **argv) {
  clockid_t peer;
  if (argc != 4 || clock_getcpuclockid(atoi(argv[2]), &peer) != 0) {
    fprintf(stderr, "usage: sender NAMESPACE PID SAMPLES\n");
    return 2;
  }
  int samples = atoi(argv[3]);
  start("sender", argv[1], "joint_commands");
  rcl_publisher_t states, twists;
  advertise(&states, JOINT_STATE, "joint_states");
  advertise(&twists, ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, Twist), "cmd_vel");
  sensor_msgs__msg__JointState *state = new_state(), *command = sensor_msgs__msg__JointState__create();
  geometry_msgs__msg__Twist twist = {.linear = {.x = 0.5}};

  for (int tries = 0; round_trip(&states, state, command, now(CLOCK_REALTIME)) < 0; tries++) {
    if (tries == 300) {
      fprintf(stderr, "nothing answers in %s\n", argv[1]);
      _Exit(1);
    }
  }

  int64_t stamp = now(CLOCK_REALTIME), used = 0;
  for (int i = -warm_up; i < samples; i++) {
    if (i == 0) {
      used = now(peer);
    }
    // A late answer skips the samples that it overran.
    int64_t step = ((now(CLOCK_REALTIME) - stamp) / period + 1) * period;
    stamp += step;
    clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &(struct timespec){stamp / second, stamp % second}, NULL);
    roll(command, (double)step / second);
    int64_t took = round_trip(&states, state, command, stamp);
    if (i >= 0) {
      printf("%lld\n", (long long)(took < 0 ? patience : took));
    }
    if (i % samples_per_command == 0) {
      must(rcl_publish(&twists, &twist, NULL));
    }
  }
  printf("%lld\n%g\n", (long long)(now(peer) - used), rate * radius);
  fflush(stdout);
  _Exit(0); // Fast DDS's exit handler can hang
}
