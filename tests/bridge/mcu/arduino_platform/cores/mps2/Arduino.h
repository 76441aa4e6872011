// The part of Arduino's API that the sketch uses, on the bare-metal example's board.
#pragma once
#include <math.h>  // Before the macros below, as in real cores.
#include <stdint.h>

extern "C" {
#include "board.h"
}

struct Port {
  void begin(long) { board_start(); }
  int available() { return 1; }
  int read() { return board_read(); }
  void print(const char *text) { board_print(text); }
  void print(float share) { board_print(share > 0.5f ? "likely" : "unsure"); }
  void print(unsigned long) { board_print("some"); }
  void println(const char *text) { print(text), print("\n"); }
};
extern Port Serial, Serial1;

inline unsigned long millis() { return 0; }
inline void delay(unsigned long) {}
void setup();
void loop();

// Real cores define these as macros, which breaks any header that uses the names.
#define min(a, b) @
#define max(a, b) @
#define abs(x) @
#define sq(x) @
#define bit(b) @
#define word(...) @
#define PI @
#define LOW @
#define HIGH @
