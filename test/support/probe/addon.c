// The probe inside a Node process: attempt(request), and attemptOnPool(request) on libuv's threads.
#include "probe.h"
#include <node_api.h>

struct job {
  char request[4096];
  long result;
  napi_deferred deferred;
  napi_async_work work;
};

static struct job *job_for(napi_env env, napi_callback_info info) {
  struct job *job = calloc(1, sizeof *job);
  size_t count = 1;
  napi_value request;
  napi_get_cb_info(env, info, &count, &request, NULL, NULL);
  napi_get_value_string_utf8(env, request, job->request, sizeof job->request, NULL);
  return job;
}

static void perform(__attribute__((unused)) napi_env env, void *data) {
  struct job *job = data;
  job->result = attempt(job->request);
}

static napi_value finish(napi_env env, struct job *job) {
  napi_value result;
  napi_create_int32(env, -job->result, &result);
  free(job);
  return result;
}

static void settle(napi_env env, __attribute__((unused)) napi_status status, void *data) {
  struct job *job = data;
  napi_deferred deferred = job->deferred;
  napi_delete_async_work(env, job->work);
  napi_resolve_deferred(env, deferred, finish(env, job));
}

static napi_value attempt_now(napi_env env, napi_callback_info info) {
  struct job *job = job_for(env, info);
  perform(env, job);
  return finish(env, job);
}

static napi_value attempt_on_pool(napi_env env, napi_callback_info info) {
  struct job *job = job_for(env, info);
  napi_value promise, name;
  napi_create_promise(env, &job->deferred, &promise);
  napi_create_string_utf8(env, "probe", NAPI_AUTO_LENGTH, &name);
  napi_create_async_work(env, NULL, name, perform, settle, job, &job->work);
  napi_queue_async_work(env, job->work);
  return promise;
}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {
      {.utf8name = "attempt", .method = attempt_now},
      {.utf8name = "attemptOnPool", .method = attempt_on_pool},
  };
  napi_define_properties(env, exports, 2, functions);
  return exports;
}
