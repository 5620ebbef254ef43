// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/loop/detached.h"

#include <pthread.h>

#define STACK_SIZE ((size_t)256 << 10)

int detached_start(void *(*run)(void *data), void *data)
{
	pthread_attr_t attributes;
	pthread_t thread;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_SIZE);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	int error = pthread_create(&thread, &attributes, run, data);
	pthread_attr_destroy(&attributes);
	return -error;
}
