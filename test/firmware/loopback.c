/* Shows its video input, and copies its audio input to its output in the way that DIP0-2 choose. */
#include "evm/audio.h"
#include "evm/video.h"

#define PINMUX1 REGISTER(0x01c40004)
#define INTMUX1 REGISTER(0x01800104)
#define MCASP(offset) REGISTER(0x01d01000 + (offset))
#define MAR ((volatile unsigned *)0x01848000)

enum { VIDEO, MCBSP_POLLED, MCBSP_INTERRUPT, MCBSP_EDMA, MCASP_POLLED, MCASP_EDMA, VIDEO_CACHED };
enum { BLOCK = 64, AXEVT0 = 12, AREVT0 = 15, MBRINT1 = 51 };

unsigned char frame[PAL_HEIGHT][PITCH] __attribute__((aligned(128)));
volatile unsigned heard[2][BLOCK], played[2][BLOCK];
volatile unsigned fields, pixel;

/* The handler saves nothing, since all that it interrupts is `rest`. */
asm(".pushsection .text.vectors, \"ax\"\n"
    ".p2align 10\n"
    "vectors: .space 4 * 32\n"
    "  callp .S2 copy_sample, B3\n"
    "  b .S2 IRP\n"
    "  nop 5\n"
    "rest: mvk .S2 1, B0\n"
    "  mvc .S2 B0, CSR\n"
    "again: bnop .S1 again, 5\n"
    ".popsection");
extern char vectors[];
void rest(void);

void copy_sample(void) { DXR = DRR; }

__attribute__((noinline)) int has(volatile unsigned *status, unsigned flag) { return *status & flag; }

static void await(volatile unsigned *status, unsigned flag) {
  while (!has(status, flag))
    continue;
}

static void copy_blocks(int channel) {
  for (int turn = 0;; turn = !turn) {
    await(&IPR, BIT(channel));
    ICR = BIT(channel);
    for (int i = 0; i < BLOCK; i++)
      played[turn][i] = heard[turn][i];
  }
}

static void mcasp_control(unsigned bits) {
  MCASP(0x44) |= bits;
  await(&MCASP(0x44), bits);
}

/* One 32-bit slot for each sync, high bit first. */
static void mcasp_start(int by_edma) {
  PINMUX1 = (PINMUX1 & ~(15 << 22)) | 10 << 22;
  i2c_write(ROUTING, 0xfc, 1);
  for (int side = 0x60; side <= 0xa0; side += 0x40) {
    MCASP(side + 0x04) = ~0;
    MCASP(side + 0x08) = by_edma ? 0x80f0 : 0x80f8;
    MCASP(side + 0x10) = 0;
  }
  MCASP(0x14) = 1;
  MCASP(0x180) = 1;
  MCASP(0x184) = 2;
  mcasp_control(0x303);
  mcasp_control(0x404);
  if (!by_edma)
    MCASP(0x200) = 0;
  while (MCASP(0xc0) & BIT(5))
    continue;
  mcasp_control(0x808);
  mcasp_control(0x1010);
}

static void show_video(void) {
  unsigned height = board_wants_pal() ? PAL_HEIGHT : NTSC_HEIGHT;
  capture_start(frame, height);
  display_start(frame, height);
  for (int field = 0;; field = !field, fields++) {
    while (capture_field() == field)
      continue;
    pixel = *(volatile unsigned char *)&frame[100][201];
  }
}

int main(void) {
  i2c_start();
  unsigned mode = dip_switches();
  if (mode == VIDEO_CACHED)
    MAR[128] = 1;
  if (mode == VIDEO || mode == VIDEO_CACHED)
    show_video();
  codec_start(1);
  switch (mode) {
  case MCBSP_POLLED:
    mcbsp_start();
    for (;;) {
      await(&SPCR, RRDY);
      copy_sample();
    }
  case MCBSP_INTERRUPT:
    INTMUX1 = MBRINT1;
    asm volatile("mvc .S2 %0, ISTP" : : "b"(vectors));
    asm volatile("mvc .S2 %0, IER" : : "b"(1 << 4 | 2));
    mcbsp_start();
    rest();
  case MCBSP_EDMA:
    ping_pong(REVT1, &DRR, heard[0], BLOCK, 0);
    ping_pong(XEVT1, &DXR, played[0], BLOCK, 1);
    mcbsp_start();
    copy_blocks(REVT1);
  case MCASP_POLLED:
    mcasp_start(0);
    for (unsigned sample = 0;; sample = MCASP(0x284)) {
      await(&MCASP(0x180), BIT(4));
      MCASP(0x200) = sample;
      await(&MCASP(0x184), BIT(5));
    }
  case MCASP_EDMA:
    ping_pong(AREVT0, &MCASP(0x400), heard[0], BLOCK, 0);
    ping_pong(AXEVT0, &MCASP(0x400), played[0], BLOCK, 1);
    mcasp_start(1);
    copy_blocks(AREVT0);
  }
  return 1;
}
