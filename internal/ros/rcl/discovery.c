//go:build ros

// What rcl has made of ROS_AUTOMATIC_DISCOVERY_RANGE and ROS_STATIC_PEERS. It can be changed
// between od_context_open and od_node_open. Humble has neither.

#include "binding.h"

#include <arpa/inet.h>
#include <netdb.h>

const char *od_middleware(od_node *n) { return rcl_context_get_rmw_context(&n->context)->implementation_identifier; }

#if __has_include(<rmw/discovery_options.h>)

static rmw_discovery_options_t *options(od_node *n) {
  return &rcl_context_get_rmw_context(&n->context)->options.discovery_options;
}

od_range od_discovery_range(od_node *n) {
  switch (options(n)->automatic_discovery_range) {
  case RMW_AUTOMATIC_DISCOVERY_RANGE_OFF:
    return OD_RANGE_OFF;
  case RMW_AUTOMATIC_DISCOVERY_RANGE_LOCALHOST:
    return OD_RANGE_LOCALHOST;
  case RMW_AUTOMATIC_DISCOVERY_RANGE_SUBNET:
  case RMW_AUTOMATIC_DISCOVERY_RANGE_SYSTEM_DEFAULT:
    return OD_RANGE_WIDE;
  default:
    return OD_RANGE_UNKNOWN;
  }
}

// od_static_peer looks up the address of a static peer. It returns false past the last.
bool od_static_peer(od_node *n, size_t index, od_address *out) {
  if (index >= options(n)->static_peers_count) {
    return false;
  }
  *out = (od_address){0};
  struct addrinfo wanted = {.ai_family = AF_INET}, *found;
  if (getaddrinfo(options(n)->static_peers[index].peer_address, NULL, &wanted, &found) == 0) {
    inet_ntop(AF_INET, &((struct sockaddr_in *)found->ai_addr)->sin_addr, out->text, sizeof out->text);
    freeaddrinfo(found);
  }
  return true;
}

void od_leave_discovery_to_profile(od_node *n) {
  options(n)->automatic_discovery_range = RMW_AUTOMATIC_DISCOVERY_RANGE_SYSTEM_DEFAULT;
}

#else

od_range od_discovery_range(od_node *n) { return OD_RANGE_UNKNOWN; }
bool od_static_peer(od_node *n, size_t index, od_address *out) { return false; }
void od_leave_discovery_to_profile(od_node *n) {}

#endif
