//go:build ros

#include "binding.h"

#include <rcl/error_handling.h>

static void set_qos(rmw_qos_profile_t *profile, od_qos qos) {
  profile->history = RMW_QOS_POLICY_HISTORY_KEEP_LAST;
  profile->depth = qos.depth;
  profile->reliability = qos.reliable ? RMW_QOS_POLICY_RELIABILITY_RELIABLE : RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT;
  profile->durability =
      qos.transient_local ? RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL : RMW_QOS_POLICY_DURABILITY_VOLATILE;
}

od_error od_publisher_open(od_node *n, rcl_publisher_t **out, const void *type, const char *topic, od_qos qos) {
  rcl_publisher_t *p = malloc(sizeof *p);
  if (!p) {
    return od_fail(RCL_RET_BAD_ALLOC);
  }
  *p = rcl_get_zero_initialized_publisher();
  rcl_publisher_options_t options = rcl_publisher_get_default_options();
  set_qos(&options.qos, qos);
  od_error error = od_fail(rcl_publisher_init(p, &n->node, type, topic, &options));
  if (error) {
    free(p);
    return error;
  }
  *out = p;
  return NULL;
}

od_error od_publisher_close(od_node *n, rcl_publisher_t *p) {
  od_error error = od_fail(rcl_publisher_fini(p, &n->node));
  free(p);
  return error;
}

od_error od_publish(rcl_publisher_t *p, uint8_t *data, size_t size) {
  rcl_serialized_message_t message = {data, size, size, rcl_get_default_allocator()};
  return od_fail(rcl_publish_serialized_message(p, &message, NULL));
}

// od_subscriber_count returns how many subscriptions match p. If the query fails, it returns 1.
size_t od_subscriber_count(rcl_publisher_t *p) {
  size_t count = 0;
  if (rcl_publisher_get_subscription_count(p, &count) != RCL_RET_OK) {
    rcl_reset_error();
    return 1;
  }
  return count;
}

bool od_wait_acknowledged(rcl_publisher_t *p, int64_t timeout_ns) {
  rcl_ret_t ret = rcl_publisher_wait_for_all_acked(p, timeout_ns);
  rcl_reset_error();
  return ret == RCL_RET_OK;
}

od_error od_subscription_open(od_node *n, od_subscription **out, const void *type, const char *topic, od_qos qos,
                              uint32_t bit) {
  od_subscription *s = malloc(sizeof *s);
  if (!s) {
    return od_fail(RCL_RET_BAD_ALLOC);
  }
  *s = (od_subscription){rcl_get_zero_initialized_subscription(), {n, bit}, rmw_get_zero_initialized_serialized_message()};
  rcl_subscription_options_t options = rcl_subscription_get_default_options();
  set_qos(&options.qos, qos);
  od_error error = od_fail(rmw_serialized_message_init(&s->taken, 1024, &options.allocator));
  if (!error) {
    error = od_fail(rcl_subscription_init(&s->handle, &n->node, type, topic, &options));
  }
  if (!error) {
    error = od_fail(rcl_subscription_set_on_new_message_callback(&s->handle, od_on_data, &s->notifier));
  }
  if (error) {
    free(od_subscription_close(s));
    return error;
  }
  *out = s;
  return NULL;
}

od_error od_subscription_close(od_subscription *s) {
  od_error error = od_fail(rcl_subscription_fini(&s->handle, &s->notifier.node->node));
  free(od_fail(rmw_serialized_message_fini(&s->taken)));
  free(s);
  return error;
}

od_taken od_take(od_subscription *s) {
  rmw_message_info_t info = rmw_get_zero_initialized_message_info();
  rcl_ret_t ret = rcl_take_serialized_message(&s->handle, &s->taken, &info, NULL);
  if (ret == RCL_RET_OK) {
    return (od_taken){.data = s->taken.buffer, .size = s->taken.buffer_length, .sent = info.source_timestamp};
  }
  return (od_taken){.error = ret == RCL_RET_SUBSCRIPTION_TAKE_FAILED ? NULL : od_fail(ret)};
}

// od_publishers_of lists the publishers of topic, after remapping, whatever their types.
od_error od_publishers_of(od_node *n, const char *topic, rcl_topic_endpoint_info_array_t *out) {
  rcl_allocator_t allocator = rcl_get_default_allocator();
  char *resolved = NULL;
  od_error error = od_fail(rcl_node_resolve_name(&n->node, topic, allocator, false, false, &resolved));
  if (error) {
    return error;
  }
  *out = rcl_get_zero_initialized_topic_endpoint_info_array();
  error = od_fail(rcl_get_publishers_info_by_topic(&n->node, &allocator, resolved, false, out));
  allocator.deallocate(resolved, allocator.state);
  return error;
}

void od_publishers_free(rcl_topic_endpoint_info_array_t *publishers) {
  rcl_allocator_t allocator = rcl_get_default_allocator();
  free(od_fail(rcl_topic_endpoint_info_array_fini(publishers, &allocator)));
}
