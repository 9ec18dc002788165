// An open of a named pipe for reading waits for a writer, and the supervisor must never wait.
#pragma once
#include "supervisor/broker/request.h"

// Opens the pinned pipe of the request's place, and answers once it has had a writer.
long open_when_written(const struct request *request);
