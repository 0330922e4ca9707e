/* Preloaded by tests: FFmpeg fails on the files whose names say how. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static __thread char last_song[64];

int open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const int mode = va_arg(rest, int);
  va_end(rest);
  const char* name = strrchr(path, '/');
  if (name != NULL && strstr(name, ".wav") != NULL) strncpy(last_song, name, sizeof last_song - 1);
  return openat(AT_FDCWD, path, flags, mode);
}

static int overflow_stack(int depth) {
  volatile char frame[4096] = {1};
  return depth < 0 ? 0 : overflow_stack(depth + 1) + frame[0];
}

int avcodec_send_packet(void* codec, const void* packet) {
  if (strstr(last_song, "segfault") != NULL) *(volatile int*)NULL = 0;
  if (strstr(last_song, "abort") != NULL) abort();
  if (strstr(last_song, "overflow") != NULL) overflow_stack(0);
  while (strstr(last_song, "hang") != NULL) sleep(1);
  if (strstr(last_song, "slow") != NULL) usleep(20000);
  /* By its library, which a Python module loads without making its names global. */
  static int (*real)(void*, const void*);
  if (real == NULL) real = dlsym(dlopen("libavcodec.so", RTLD_LAZY), "avcodec_send_packet");
  return real(codec, packet);
}
