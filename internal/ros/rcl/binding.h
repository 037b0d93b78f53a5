// The C half of package rcl. Everything that rcl keeps a pointer to is allocated here.
//
// A function that can fail returns an od_error: NULL, or a message that the caller frees.
// rcl keeps its error text per thread, so it is read before control returns to Go.
#ifndef OMNIDRIVE_RCL_BINDING_H
#define OMNIDRIVE_RCL_BINDING_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include <rcl/graph.h>
#include <rcl/rcl.h>
#include <rmw/rmw.h>

typedef char *od_error;

// node.c

typedef struct od_node {
  struct od_node *host; // whose context and ready mask it shares, or NULL
  rcl_context_t context;
  rcl_node_t node;
  bool logging;   // rcl's logging is configured
  bool rosout;    // this binding made the /rosout publisher
  uint32_t ready; // a bit for each group of sources that may have data; also a futex
} od_node;

// An od_notifier sets one bit of a node's ready mask, from any thread.
typedef struct {
  od_node *node;
  uint32_t bit;
} od_notifier;

od_error od_fail(rcl_ret_t ret);
od_error od_context_open(od_node **out, int argc, char **argv);
od_error od_node_open(od_node *n, const char *name);
od_error od_guest_open(od_node *host, od_node **out, const char *name, int argc, char **argv);
od_error od_node_close(od_node *n);
void od_log(od_node *n, int severity, const char *text);
void od_notify(od_node *n, uint32_t bits);
void od_on_data(const void *user_data, size_t count);
uint32_t od_wait(od_node *n, int64_t timeout_ns);

// discovery.c

// How far a context looks for other nodes.
typedef enum { OD_RANGE_UNKNOWN, OD_RANGE_OFF, OD_RANGE_LOCALHOST, OD_RANGE_WIDE } od_range;

// An IPv4 address as text; empty if a name has none.
typedef struct {
  char text[16];
} od_address;

const char *od_middleware(od_node *n);
od_range od_discovery_range(od_node *n);
bool od_static_peer(od_node *n, size_t index, od_address *out);
void od_leave_discovery_to_profile(od_node *n);

// topic.c

typedef struct {
  size_t depth;
  bool reliable, transient_local;
} od_qos;

typedef struct {
  rcl_subscription_t handle;
  od_notifier notifier;
  rcl_serialized_message_t taken;
} od_subscription;

// The result of a take. data is NULL if nothing waited, and is valid until the next take.
typedef struct {
  od_error error;
  uint8_t *data;
  size_t size;
  int64_t sent; // of a message: the publisher's system time, ns
} od_taken;

od_error od_publisher_open(od_node *n, rcl_publisher_t **out, const void *type, const char *topic, od_qos qos);
od_error od_publisher_close(od_node *n, rcl_publisher_t *p);
od_error od_publish(rcl_publisher_t *p, uint8_t *data, size_t size);
size_t od_subscriber_count(rcl_publisher_t *p);
bool od_wait_acknowledged(rcl_publisher_t *p, int64_t timeout_ns);
od_error od_subscription_open(od_node *n, od_subscription **out, const void *type, const char *topic, od_qos qos,
                              uint32_t bit);
od_error od_subscription_close(od_subscription *s);
od_taken od_take(od_subscription *s);
od_error od_publishers_of(od_node *n, const char *topic, rcl_topic_endpoint_info_array_t *out);
void od_publishers_free(rcl_topic_endpoint_info_array_t *publishers);

// structs.c

// A request or response type: its type support, and the introspection that lays out its C struct.
typedef struct {
  const void *support, *introspection;
} od_message_type;

extern __typeof__(rmw_serialize) *od_serialize;
extern __typeof__(rmw_deserialize) *od_deserialize;

od_error od_find_serializers(void);
void *od_new_struct(od_message_type type);
void od_free_struct(od_message_type type, void *value);

// service.c

typedef struct {
  rcl_service_t handle;
  od_notifier notifier;
  od_message_type request, response;
  rcl_serialized_message_t taken;
  rmw_request_id_t caller; // of the request in taken
} od_service;

od_error od_service_open(od_node *n, od_service **out, const void *type, od_message_type request,
                         od_message_type response, const char *name, uint32_t bit);
od_error od_service_close(od_service *s);
od_taken od_take_request(od_service *s);
od_error od_respond(od_service *s, rmw_request_id_t caller, uint8_t *data, size_t size);

// typesupport.c

od_error od_type_support(const void **out, const char *library, const char *symbol);

#endif
