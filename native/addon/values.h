// Moving values between JavaScript and C. Only our own TypeScript calls the addon, so types are
// trusted.
#pragma once
#define NAPI_VERSION 8
#include <node_api.h>

#include "plan/step.h"

#define ARGUMENTS(most)  \
  napi_value argv[most]; \
  napi_get_cb_info(env, info, &(size_t){most}, argv, NULL, NULL)

static inline napi_value from_number(napi_env env, int64_t number) {
  napi_value value = NULL;
  napi_create_int64(env, number, &value);
  return value;
}

static inline napi_value from_text(napi_env env, const char *text) {
  napi_value value = NULL;
  napi_create_string_utf8(env, text ? text : "", NAPI_AUTO_LENGTH, &value);
  return value;
}

static inline napi_value from_list(napi_env env, const napi_value *items, uint32_t count) {
  napi_value list = NULL;
  napi_create_array(env, &list);
  for (uint32_t index = 0; index < count; index++) napi_set_element(env, list, index, items[index]);
  return list;
}

static inline int64_t to_number(napi_env env, napi_value value) {
  int64_t number = 0;
  napi_get_value_int64(env, value, &number);
  return number;
}

// The bytes of a Uint8Array, in place; none for any other value.
static inline struct plan to_bytes(napi_env env, napi_value value) {
  struct plan bytes = {NULL, 0};
  bool is_array = false;
  napi_is_typedarray(env, value, &is_array);
  if (is_array)
    napi_get_typedarray_info(env, value, NULL, &bytes.size, (void **)&bytes.bytes, NULL, NULL);
  return bytes;
}

// Calls a function that throws only objects. Null is how Node-API shows the end of a vm script's
// time, and throwing it on would turn that end into an exception, which the script could catch.
static inline napi_value call_back(napi_env env, napi_value function) {
  napi_value result = NULL, thrown = NULL;
  if (napi_call_function(env, function, function, 0, NULL, &result) == napi_ok) return result;
  napi_valuetype type = napi_null;
  napi_get_and_clear_last_exception(env, &thrown);
  napi_typeof(env, thrown, &type);
  if (type != napi_null && type != napi_undefined) napi_throw(env, thrown);
  return NULL;
}

// brackets.c
napi_value new_owner(napi_env env, napi_callback_info info);
napi_value bracket(napi_env env, napi_callback_info info);
napi_value leave_bracket(napi_env env, napi_callback_info info);
napi_value missed(napi_env env, napi_callback_info info);

// reminder.c
napi_value remind(napi_env env, napi_callback_info info);
napi_value end_reminder(napi_env env, napi_callback_info info);

// accounts.c
napi_value find_user(napi_env env, napi_callback_info info);
napi_value find_group(napi_env env, napi_callback_info info);
