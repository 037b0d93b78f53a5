//go:build ros

#include "binding.h"

#include <linux/futex.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include <rcl/error_handling.h>
#include <rcl/logging.h>
#include <rcl/logging_rosout.h>
#include <rcutils/logging.h>

// Up to Iron (rcl 6), rcl_node_init makes the /rosout publisher. From Jazzy on, its caller does.
#if __has_include(<rcl/version.h>)
#include <rcl/version.h>
#define OD_MAKE_ROSOUT (RCL_VERSION_MAJOR >= 8)
#else
#define OD_MAKE_ROSOUT 0
#endif

// od_fail turns a result of rcl into an od_error, and clears rcl's own error state.
od_error od_fail(rcl_ret_t ret) {
  if (ret == RCL_RET_OK) {
    return NULL;
  }
  char code[32];
  snprintf(code, sizeof code, "rcl error %d", (int)ret);
  od_error error = strdup(rcl_error_is_set() ? rcl_get_error_state()->message : code);
  rcl_reset_error();
  return error;
}

static od_error init_context(od_node *n, int argc, char **argv) {
  rcl_init_options_t options = rcl_get_zero_initialized_init_options();
  od_error error = od_fail(rcl_init_options_init(&options, rcl_get_default_allocator()));
  if (error) {
    return error;
  }
  error = od_fail(rcl_init(argc, (const char *const *)argv, &options, &n->context));
  free(od_fail(rcl_init_options_fini(&options)));
  return error;
}

od_error od_context_open(od_node **out, int argc, char **argv) {
  od_node *n = calloc(1, sizeof *n);
  if (!n) {
    return od_fail(RCL_RET_BAD_ALLOC);
  }
  n->context = rcl_get_zero_initialized_context();
  n->node = rcl_get_zero_initialized_node();
  od_error error = init_context(n, argc, argv);
  if (error) {
    free(od_node_close(n));
    return error;
  }
  *out = n;
  return NULL;
}

static od_error init_node(od_node *n, const char *name, rcl_context_t *context, const rcl_node_options_t *options) {
  od_error error = od_fail(rcl_node_init(&n->node, name, "", context, options));
  if (!error && OD_MAKE_ROSOUT && rcl_logging_rosout_enabled()) {
    error = od_fail(rcl_logging_rosout_init_publisher_for_node(&n->node));
    n->rosout = !error;
  }
  return error;
}

// od_node_open makes the node of an open context. The middleware joins the network only now.
od_error od_node_open(od_node *n, const char *name) {
  rcl_allocator_t allocator = rcl_get_default_allocator();
  od_error error = od_fail(rcl_logging_configure(&n->context.global_arguments, &allocator));
  if (error) {
    return error;
  }
  n->logging = true;
  rcl_node_options_t options = rcl_node_get_default_options();
  return init_node(n, name, &n->context, &options);
}

// od_guest_open makes another node in the host's context. Its own arguments win over the process's.
od_error od_guest_open(od_node *host, od_node **out, const char *name, int argc, char **argv) {
  od_node *n = calloc(1, sizeof *n);
  if (!n) {
    return od_fail(RCL_RET_BAD_ALLOC);
  }
  *n = (od_node){.host = host, .context = rcl_get_zero_initialized_context(), .node = rcl_get_zero_initialized_node()};
  rcl_node_options_t options = rcl_node_get_default_options();
  od_error error = od_fail(rcl_parse_arguments(argc, (const char *const *)argv, options.allocator, &options.arguments));
  if (!error) {
    error = init_node(n, name, &host->context, &options);
    free(od_fail(rcl_node_options_fini(&options)));
  }
  if (error) {
    free(od_node_close(n));
    return error;
  }
  *out = n;
  return NULL;
}

// keep_first records ret in *first, unless an earlier step has failed.
static void keep_first(od_error *first, rcl_ret_t ret) {
  od_error error = od_fail(ret);
  if (*first) {
    free(error);
  } else {
    *first = error;
  }
}

// od_node_close undoes as much of od_context_open and od_node_open, or of od_guest_open, as was done.
od_error od_node_close(od_node *n) {
  od_error error = NULL;
  if (n->rosout) {
    keep_first(&error, rcl_logging_rosout_fini_publisher_for_node(&n->node));
  }
  if (n->logging) { // this writes out the log file, so it goes before the step that may hang
    keep_first(&error, rcl_logging_fini());
  }
  keep_first(&error, rcl_node_fini(&n->node));
  if (rcl_context_is_valid(&n->context)) {
    keep_first(&error, rcl_shutdown(&n->context));
    keep_first(&error, rcl_context_fini(&n->context));
  }
  free(n);
  return error;
}

void od_log(od_node *n, int severity, const char *text) {
  // The /rosout handler drops a line that has no location.
  static const rcutils_log_location_t nowhere = {"", "", 0};
  rcutils_log(&nowhere, severity, rcl_node_get_logger_name(&n->node), "%s", text);
  rcl_reset_error();
}

// The node does not use rcl_wait, which attaches and detaches every subscription and service on
// each call, and then asks each for data. The middleware's threads set a bit instead, and the
// node sleeps on the mask of those bits.

void od_notify(od_node *n, uint32_t bits) {
  n = n->host ? n->host : n;
  if (__atomic_fetch_or(&n->ready, bits, __ATOMIC_ACQ_REL) == 0) {
    syscall(SYS_futex, &n->ready, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
  }
}

void od_on_data(const void *user_data, size_t count) {
  (void)count;
  const od_notifier *notifier = user_data;
  od_notify(notifier->node, notifier->bit);
}

// od_wait returns the bits set since the last call, after waiting up to timeout_ns for one.
// A signal may end the wait early.
uint32_t od_wait(od_node *n, int64_t timeout_ns) {
  if (timeout_ns > 0) {
    struct timespec timeout = {timeout_ns / 1000000000, timeout_ns % 1000000000};
    syscall(SYS_futex, &n->ready, FUTEX_WAIT_PRIVATE, 0, &timeout, NULL, 0);
  }
  return __atomic_exchange_n(&n->ready, 0, __ATOMIC_ACQ_REL);
}
