/* Counts bytes into tables that lie on both sides of `untouched`, which is there to be watched. */
#include "bench.h"

struct {
  uint32_t even[256], untouched, odd[256];
} counts __attribute__((aligned(4096)));

int main(void) {
  uint32_t total = 0;
  for (int round = 0; round < ROUNDS; round++)
    for (int i = 0; i < 1000; i++) {
      uint32_t random = next_random();
      counts.even[random & 255]++;
      counts.odd[random >> 8 & 255]++;
    }
  for (int i = 0; i < 256; i++)
    total += counts.even[i] + counts.odd[i];
  check(total == 2000u * ROUNDS, "the total");
  return finish(total);
}
