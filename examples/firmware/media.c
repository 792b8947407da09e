/*
 * Filters video and sound together: the right half of the picture shows its edges, and the sound is
 * softened and given an echo. With no signal it makes a test card and a tune of its own.
 * The switch DIP0 turns both filters off. Try `break find_edges` and `monitor frame`.
 */
#include "evm/audio.h"
#include "evm/video.h"
#include "host.h"

enum { HEIGHT = NTSC_HEIGHT, WORDS = WIDTH / 2, GREY = 0x00800080 };
enum { RATE_DIVIDER = 2, BLOCK = 256, ECHO = 4096, NOTE = 4096 };

typedef unsigned Frame[HEIGHT][WORDS] __attribute__((aligned(128)));

Frame captured[2], shown[3], card;
volatile unsigned heard[2][BLOCK], played[2][BLOCK];
int filters_on;

/* Sound, at 22.05 kHz. */

/* A sawtooth, whose harshness the filter can be heard to take off. */
static int tune(void) {
  static const unsigned short pitches[] = {778, 980, 1165, 1555, 1165, 980, 873, 1038};
  static unsigned time;
  static short phase;
  phase += pitches[time / NOTE % 8];
  return phase * (int)(NOTE - time++ % NOTE) / (4 * NOTE);
}

static int soften_and_echo(int side, int sample) {
  static int smooth[2], next[2];
  static short past[2][ECHO];
  short *oldest = &past[side][next[side]++ & (ECHO - 1)];
  smooth[side] += (sample - smooth[side]) / 4;
  return *oldest = (5 * smooth[side] + 3 * *oldest) / 8;
}

/* Filters a block if one has come in. Call it at least once in each. */
void serve_sound(void) {
  static int turn, has_signal;
  if (!(IPR & BIT(REVT1)))
    return;
  ICR = BIT(REVT1);
  for (int i = 0; i < BLOCK; i++) {
    unsigned word = heard[turn][i];
    has_signal |= word != 0;
    int left = has_signal ? (short)(word >> 16) : tune();
    int right = has_signal ? (short)word : left;
    if (filters_on) {
      left = soften_and_echo(0, left);
      right = soften_and_echo(1, right);
    }
    played[turn][i] = (unsigned)left << 16 | (right & 0xffff);
  }
  turn = !turn;
}

/* Pictures. */

static unsigned pixels(unsigned y, unsigned cb, unsigned cr) {
  return y << 24 | cr << 16 | y << 8 | cb;
}

/* Colour bars with a grid. A ball is drawn over them, or taken away again. */
static void draw_card(int left, int top, int right, int bottom, int ball) {
  static const unsigned char bars[][3] = {{180, 128, 128}, {162, 44, 142}, {131, 156, 44},
                                          {112, 72, 58},   {84, 184, 198}, {65, 100, 212}};
  for (int y = top; y < bottom; y++) {
    for (int x = left; x < right; x++) {
      const unsigned char *bar = bars[x * 1093 >> 16];
      int across = 2 * x - left - right, down = y - (top + bottom) / 2;
      if (ball && across * across + down * down < (right - left) * (right - left))
        card[y][x] = pixels(235, 128, 128);
      else
        card[y][x] = y % 64 < 2 ? pixels(16, 128, 128) : pixels(bar[0], bar[1], bar[2]);
    }
  }
}

static void move_ball(void) {
  enum { SIZE = 48 };
  static int x = 20, y = 100, across = 3, down = 5;
  draw_card(x, y, x + SIZE, y + 2 * SIZE, 0);
  if (x + across < 0 || x + across > WORDS - SIZE)
    across = -across;
  if (y + down < 0 || y + down > HEIGHT - 2 * SIZE)
    down = -down;
  x += across;
  y += down;
  draw_card(x, y, x + SIZE, y + 2 * SIZE, 1);
}

/* How fast the luma changes, across and down. */
static unsigned gradient(int luma, int beside, int below) {
  int sum = __builtin_abs(luma - beside) + __builtin_abs(luma - below);
  return sum > 54 ? 235 : 16 + 4 * sum;
}

__attribute__((noinline)) void find_edges(const unsigned *restrict row,
                                          const unsigned *restrict below, unsigned *restrict out) {
  for (int x = WORDS / 2; x < WORDS; x++) {
    int before = row[x - 1] >> 24, first = row[x] >> 8 & 255, second = row[x] >> 24;
    out[x] = GREY | gradient(first, before, below[x] >> 8 & 255) << 8 |
             gradient(second, first, below[x] >> 24) << 24;
  }
}

void filter_frame(Frame in, Frame out) {
  for (int y = 0; y < HEIGHT; y++) {
    for (int x = 0; x < (filters_on ? WORDS / 2 : WORDS); x++)
      out[y][x] = in[y][x];
    if (filters_on)
      find_edges(in[y], in[y + (y < HEIGHT - 1)], out[y]);
    serve_sound();
  }
}

static void await_field(int field) {
  while (capture_field() != field)
    serve_sound();
}

int main(void) {
  i2c_start();
  filters_on = !(dip_switches() & 1);
  draw_card(0, 0, WORDS, HEIGHT, 0);
  capture_start(captured[0], HEIGHT);
  display_start(card, HEIGHT);
  codec_start(RATE_DIVIDER);
  ping_pong(REVT1, &DRR, heard[0], BLOCK, 0);
  ping_pong(XEVT1, &DXR, played[0], BLOCK, 1);
  mcbsp_start();
  print("Filtering video at 720x480 and sound at 22.05 kHz\n");

  await_field(0);
  for (int in = 0, out = 0;; in = !in, out = out == 2 ? 0 : out + 1) {
    /* An address that is given during the second field holds for the next frame. */
    await_field(1);
    CAPTURE_ADDRESS = (unsigned)captured[!in];
    await_field(0);
    int has_signal = decoder_has_signal();
    filters_on = !(dip_switches() & 1);
    if (!has_signal)
      move_ball();
    filter_frame(has_signal ? captured[in] : card, shown[out]);
    DISPLAY_ADDRESS = (unsigned)shown[out];
  }
}
