//go:build ros

// The C structs of requests and responses, and the way between them and CDR.

#include "binding.h"

#include <dlfcn.h>
#include <string.h>

#include <rosidl_typesupport_introspection_c/message_introspection.h>

// These two are in whichever library rcl was linked to: rmw_implementation, or one middleware.
__typeof__(rmw_serialize) *od_serialize;
__typeof__(rmw_deserialize) *od_deserialize;

od_error od_find_serializers(void) {
  if (!od_serialize || !od_deserialize) {
    od_serialize = dlsym(RTLD_DEFAULT, "rmw_serialize");
    od_deserialize = dlsym(RTLD_DEFAULT, "rmw_deserialize");
  }
  return od_serialize && od_deserialize ? NULL : strdup("the middleware has no rmw_serialize and rmw_deserialize");
}

static const rosidl_typesupport_introspection_c__MessageMembers *layout(od_message_type type) {
  return ((const rosidl_message_type_support_t *)type.introspection)->data;
}

void *od_new_struct(od_message_type type) {
  void *value = calloc(1, layout(type)->size_of_);
  if (value) {
    layout(type)->init_function(value, ROSIDL_RUNTIME_C_MSG_INIT_ALL);
  }
  return value;
}

void od_free_struct(od_message_type type, void *value) {
  layout(type)->fini_function(value);
  free(value);
}
