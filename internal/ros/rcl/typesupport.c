//go:build ros

#include "binding.h"

#include <dlfcn.h>
#include <string.h>

// od_type_support calls the function that a library exports to describe one type.
// The library stays loaded, since the middleware keeps pointers into it.
od_error od_type_support(const void **out, const char *library, const char *symbol) {
  void *handle = dlopen(library, RTLD_LAZY);
  const void *(*describe)(void) = handle ? dlsym(handle, symbol) : NULL;
  if (!describe) {
    const char *why = dlerror();
    return strdup(why ? why : "no such symbol");
  }
  *out = describe();
  return NULL;
}
