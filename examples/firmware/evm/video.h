/* Capture from the TVP5146, and display through video window 0. A word is Cb, Y0, Cr, Y1. */
#ifndef EVM_VIDEO_H
#define EVM_VIDEO_H

#include "evm/i2c.h"

#define VPSS_CLKCTL REGISTER(0x01c40044)
#define CCDC(offset) REGISTER(0x01c70400 + (offset))
#define VENC(offset) REGISTER(0x01c72400 + (offset))
#define OSD(offset) REGISTER(0x01c72600 + (offset))

/* Both take effect as the next field begins. */
#define CAPTURE_ADDRESS CCDC(0x2c)
#define DISPLAY_ADDRESS OSD(0x2c)

enum { WIDTH = 720, PITCH = 2 * WIDTH, NTSC_HEIGHT = 480, PAL_HEIGHT = 576 };

static inline int capture_field(void) { return CCDC(0x08) >> 15 & 1; }

static inline int decoder_has_signal(void) { return (i2c_get(DECODER, 0x3a) & 0x0e) == 0x0e; }

static inline void capture_start(void *frame, unsigned height) {
  i2c_set(DECODER, 0x02, height == PAL_HEIGHT ? 2 : 1); /* The standard. */
  i2c_set(DECODER, 0x34, 0x11);                         /* Its outputs. */
  CCDC(0x08) = 0x32f84;        /* SYN_MODE: interlaced 8-bit YCbCr, to memory. */
  CCDC(0x14) = PITCH - 1;      /* HORZ_INFO */
  CCDC(0x1c) = height / 2 - 1; /* VERT_LINES */
  CCDC(0x24) = PITCH;          /* HSIZE_OFF */
  CCDC(0x28) = 0x249;          /* SDOFST: weave the fields. */
  CCDC(0x50) = 3;              /* REC656IF */
  CCDC(0x54) = 0x800;          /* CCDCFG: luma in the odd bytes. */
  CAPTURE_ADDRESS = (unsigned)frame;
  CCDC(0x04) = 1;
}

static inline void display_start(void *frame, unsigned height) {
  VPSS_CLKCTL = 0x18;     /* 27 MHz for the encoder and the DACs. */
  OSD(0x18) = PITCH / 32; /* VIDWIN0OFST */
  OSD(0x50) = WIDTH;      /* VIDWIN0XL */
  OSD(0x54) = height / 2; /* VIDWIN0YL */
  DISPLAY_ADDRESS = (unsigned)frame;
  OSD(0x04) = 3;  /* VIDWINMD: window 0, in frame mode. */
  VENC(0xc4) = 0; /* DACTST: power for the DACs. */
  VENC(0x00) = height == PAL_HEIGHT ? 0x43 : 0x03;
}

#endif
