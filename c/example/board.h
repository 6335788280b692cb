// What the example needs of a board. host.c and mps2.c each supply it.
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void board_start(void);
uint64_t board_milliseconds(void *context);
// Sends bytes to the TNC.
void board_send(void *context, const uint8_t *bytes, size_t len);
// Waits at most that long for bytes from the TNC, and gives their count.
size_t board_receive(uint8_t *into, size_t room, uint32_t wait_milliseconds);
// Gives the most bytes of stack that have been used, if the board can tell.
bool board_stack_used(int32_t *bytes);
_Noreturn void board_halt(const char *why);

#endif
