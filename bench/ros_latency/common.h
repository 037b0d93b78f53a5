// What the sender and the C echo share: a node, and topics with the controller's quality of service.
#include <stdio.h>
#include <stdlib.h>

#include <rcl/error_handling.h>
#include <rcl/rcl.h>
#include <sensor_msgs/msg/joint_state.h>

#define JOINT_STATE ROSIDL_GET_MSG_TYPE_SUPPORT(sensor_msgs, msg, JointState)

static rcl_context_t context;
static rcl_node_t node;
static rcl_subscription_t subscription;
static rcl_wait_set_t wait_set;

static void must(rcl_ret_t ret) {
  if (ret != RCL_RET_OK) {
    fprintf(stderr, "%s\n", rcl_get_error_string().str);
    exit(1);
  }
}

// start makes the node, with its one subscription, which is best effort.
static void start(const char *name, const char *namespace, const char *topic) {
  rcl_allocator_t allocator = rcl_get_default_allocator();
  rcl_init_options_t init = rcl_get_zero_initialized_init_options();
  must(rcl_init_options_init(&init, allocator));
  must(rcl_init(0, NULL, &init, &context));
  rcl_node_options_t node_options = rcl_node_get_default_options();
  must(rcl_node_init(&node, name, namespace, &context, &node_options));
  rcl_subscription_options_t options = rcl_subscription_get_default_options();
  options.qos.reliability = RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT;
  must(rcl_subscription_init(&subscription, &node, JOINT_STATE, topic, &options));
  must(rcl_wait_set_init(&wait_set, 1, 0, 0, 0, 0, 0, &context, allocator));
}

// advertise makes a reliable publisher.
static void advertise(rcl_publisher_t *publisher, const rosidl_message_type_support_t *type, const char *topic) {
  *publisher = rcl_get_zero_initialized_publisher();
  rcl_publisher_options_t options = rcl_publisher_get_default_options();
  must(rcl_publisher_init(publisher, &node, type, topic, &options));
}

// receive waits for a message, for ever if timeout_ns is negative, and tells whether one came.
static bool receive(sensor_msgs__msg__JointState *message, int64_t timeout_ns) {
  must(rcl_wait_set_clear(&wait_set));
  must(rcl_wait_set_add_subscription(&wait_set, &subscription, NULL));
  return rcl_wait(&wait_set, timeout_ns) == RCL_RET_OK && rcl_take(&subscription, message, NULL, NULL) == RCL_RET_OK;
}
