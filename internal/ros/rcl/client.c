//go:build ros

// As in service.c, requests and responses pass through their C structs.

#include "client.h"

#include <rcl/error_handling.h>

// with_struct calls use on a C struct of the type, which lasts for that call.
static rcl_ret_t with_struct(od_message_type type, rcl_ret_t (*use)(od_client *, void *, void *), od_client *c, void *argument) {
  void *value = od_new_struct(type);
  if (!value) {
    return RCL_RET_BAD_ALLOC;
  }
  rcl_ret_t ret = use(c, value, argument);
  od_free_struct(type, value);
  return ret;
}

od_error od_client_open(od_node *n, od_client **out, const void *type, od_message_type request,
                        od_message_type response, const char *name, uint32_t bit) {
  od_error missing = od_find_serializers();
  if (missing) {
    return missing;
  }
  od_client *c = malloc(sizeof *c);
  if (!c) {
    return od_fail(RCL_RET_BAD_ALLOC);
  }
  *c = (od_client){.handle = rcl_get_zero_initialized_client(), .notifier = {n, bit}, request, response};
  rcl_client_options_t options = rcl_client_get_default_options();
  od_error error = od_fail(rmw_serialized_message_init(&c->taken, 1024, &options.allocator));
  if (!error) {
    error = od_fail(rcl_client_init(&c->handle, &n->node, type, name, &options));
  }
  if (!error) {
    error = od_fail(rcl_client_set_on_new_response_callback(&c->handle, od_on_data, &c->notifier));
  }
  if (error) {
    free(od_client_close(c));
    return error;
  }
  *out = c;
  return NULL;
}

od_error od_client_close(od_client *c) {
  od_error error = od_fail(rcl_client_fini(&c->handle, &c->notifier.node->node));
  free(od_fail(rmw_serialized_message_fini(&c->taken)));
  free(c);
  return error;
}

bool od_has_server(od_client *c) {
  bool available = false;
  free(od_fail(rcl_service_server_is_available(&c->notifier.node->node, &c->handle, &available)));
  return available;
}

static rcl_ret_t send_request(od_client *c, void *request, void *message) {
  rcl_ret_t ret = od_deserialize(message, c->request.support, request);
  return ret == RCL_RET_OK ? rcl_send_request(&c->handle, request, &c->sent) : ret;
}

od_error od_request(od_client *c, uint8_t *data, size_t size) {
  rcl_serialized_message_t message = {data, size, size, rcl_get_default_allocator()};
  return od_fail(with_struct(c->request, send_request, c, &message));
}

static rcl_ret_t take_response(od_client *c, void *response, void *message) {
  rmw_request_id_t request = {0};
  rcl_ret_t ret = rcl_take_response(&c->handle, &request, response);
  c->answered = request.sequence_number;
  return ret == RCL_RET_OK ? od_serialize(response, c->response.support, message) : ret;
}

od_taken od_take_response(od_client *c) {
  rcl_ret_t ret = with_struct(c->response, take_response, c, &c->taken);
  if (ret == RCL_RET_OK) {
    return (od_taken){.data = c->taken.buffer, .size = c->taken.buffer_length};
  }
  return (od_taken){.error = ret == RCL_RET_CLIENT_TAKE_FAILED ? NULL : od_fail(ret)};
}
