/* Ends in the way that the first byte of its console input asks for. */
#include "host.h"

extern volatile unsigned char _CIOBUF_[];
void host_call(void);

static int read_byte(void) {
  static const unsigned char request[] = {0, 0, 0, 0, 0xf2, 0, 0, 1, 0};
  for (unsigned i = 0; i < sizeof request; i++)
    _CIOBUF_[i] = request[i];
  host_call();
  return _CIOBUF_[4] == 1 ? _CIOBUF_[12] : -1;
}

__attribute__((noinline)) int peek(volatile int *address) { return *address; }

int main(void) {
  print("ready\n");
  switch (read_byte()) {
  case '3':
    return 3;
  case 'n':
    return peek(0) + 1;
  case 'j':
    ((void (*)(void))0x70000000)();
    break;
  case 'o':
    asm volatile(".word 0x03940e00"); /* MPYSP, which only the C67x has. */
    break;
  case 'b':
    asm volatile(".word 0x1001e000");
    break;
  case 'i':
    asm volatile("idle");
    break;
  case 'v':
    return peek((int *)0x01c70800) + peek((int *)0x01c70804);
  case 'l':
    print("look");
    print("ing\n");
    for (;;)
      ;
  }
  return 0;
}
