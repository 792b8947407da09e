/* Calls 3,000 small functions in turn, each with constants of its own. */
#include "bench.h"

#define TEN(each, n) each(n##0) each(n##1) each(n##2) each(n##3) each(n##4) each(n##5) each(n##6) each(n##7) each(n##8) each(n##9)
#define HUNDRED(each, n) TEN(each, n##0) TEN(each, n##1) TEN(each, n##2) TEN(each, n##3) TEN(each, n##4) \
  TEN(each, n##5) TEN(each, n##6) TEN(each, n##7) TEN(each, n##8) TEN(each, n##9)
#define THOUSAND(each, n) HUNDRED(each, n##0) HUNDRED(each, n##1) HUNDRED(each, n##2) HUNDRED(each, n##3) \
  HUNDRED(each, n##4) HUNDRED(each, n##5) HUNDRED(each, n##6) HUNDRED(each, n##7) HUNDRED(each, n##8) HUNDRED(each, n##9)
#define ALL(each) THOUSAND(each, 1) THOUSAND(each, 2) THOUSAND(each, 3)

static uint32_t state[64];

#define DEFINE(n) \
  static uint32_t f##n(uint32_t x) { return x & n ? (state[n % 64] += x >> n % 7) : x * n + state[n % 61]; }
#define LIST(n) f##n,
ALL(DEFINE)
static uint32_t (*const functions[])(uint32_t) = {ALL(LIST)};

int main(void) {
  uint32_t checksum = 1;
  for (int round = 0; round < ROUNDS; round++)
    for (unsigned i = 0; i < sizeof functions / sizeof *functions; i++)
      checksum = mix(checksum, functions[i](checksum));
  return finish(checksum);
}
