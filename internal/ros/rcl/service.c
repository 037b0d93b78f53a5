//go:build ros

// rcl has no serialized calls for services. So a request is taken into its C struct and then
// serialized, and a response is deserialized into its C struct and then sent.

#include "binding.h"

#include <rcl/error_handling.h>

od_error od_service_open(od_node *n, od_service **out, const void *type, od_message_type request,
                         od_message_type response, const char *name, uint32_t bit) {
  od_error missing = od_find_serializers();
  if (missing) {
    return missing;
  }
  od_service *s = malloc(sizeof *s);
  if (!s) {
    return od_fail(RCL_RET_BAD_ALLOC);
  }
  *s = (od_service){.handle = rcl_get_zero_initialized_service(), .notifier = {n, bit}, request, response};
  rcl_service_options_t options = rcl_service_get_default_options();
  options.qos.depth = 1000; // as rclcpp and rclpy queue parameter requests
  od_error error = od_fail(rmw_serialized_message_init(&s->taken, 1024, &options.allocator));
  if (!error) {
    error = od_fail(rcl_service_init(&s->handle, &n->node, type, name, &options));
  }
  if (!error) {
    error = od_fail(rcl_service_set_on_new_request_callback(&s->handle, od_on_data, &s->notifier));
  }
  if (error) {
    free(od_service_close(s));
    return error;
  }
  *out = s;
  return NULL;
}

od_error od_service_close(od_service *s) {
  od_error error = od_fail(rcl_service_fini(&s->handle, &s->notifier.node->node));
  free(od_fail(rmw_serialized_message_fini(&s->taken)));
  free(s);
  return error;
}

od_taken od_take_request(od_service *s) {
  void *request = od_new_struct(s->request);
  if (!request) {
    return (od_taken){.error = od_fail(RCL_RET_BAD_ALLOC)};
  }
  rcl_ret_t ret = rcl_take_request(&s->handle, &s->caller, request);
  if (ret == RCL_RET_OK) {
    ret = od_serialize(request, s->request.support, &s->taken);
  }
  od_free_struct(s->request, request);
  if (ret == RCL_RET_OK) {
    return (od_taken){.data = s->taken.buffer, .size = s->taken.buffer_length};
  }
  return (od_taken){.error = ret == RCL_RET_SERVICE_TAKE_FAILED ? NULL : od_fail(ret)};
}

// A new client's request can arrive before its side for responses is discovered. Fast DDS then
// waits 0.1 s for that and gives up, which would leave the client waiting for ever.
enum { send_attempts = 10 };

// od_respond may run beside od_take_request, on another thread.
od_error od_respond(od_service *s, rmw_request_id_t caller, uint8_t *data, size_t size) {
  void *response = od_new_struct(s->response);
  if (!response) {
    return od_fail(RCL_RET_BAD_ALLOC);
  }
  rcl_serialized_message_t message = {data, size, size, rcl_get_default_allocator()};
  rcl_ret_t ret = od_deserialize(&message, s->response.support, response);
  if (ret == RCL_RET_OK) {
    int attempts = 0;
    do {
      rcl_reset_error();
      ret = rcl_send_response(&s->handle, &caller, response);
    } while (ret == RCL_RET_TIMEOUT && ++attempts < send_attempts);
  }
  od_free_struct(s->response, response);
  return od_fail(ret);
}
