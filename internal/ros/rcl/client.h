// The C half of a service's client; see binding.h.
#ifndef OMNIDRIVE_RCL_CLIENT_H
#define OMNIDRIVE_RCL_CLIENT_H

#include "binding.h"

typedef struct {
  rcl_client_t handle;
  od_notifier notifier;
  od_message_type request, response;
  rcl_serialized_message_t taken;
  int64_t sent, answered; // the sequence numbers of the last request, and of the response in taken
} od_client;

od_error od_client_open(od_node *n, od_client **out, const void *type, od_message_type request,
                        od_message_type response, const char *name, uint32_t bit);
od_error od_client_close(od_client *c);
bool od_has_server(od_client *c);
od_error od_request(od_client *c, uint8_t *data, size_t size);
od_taken od_take_response(od_client *c);

#endif
