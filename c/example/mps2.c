// QEMU's mps2-an386 as the board: a Cortex-M4 with no operating system, and its TNC on UART0.
#include "board.h"
#include <string.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_INTERRUPT_CLEAR REGISTER(0x4000400C)
#define UART_DIVIDER REGISTER(0x40004010)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define INTERRUPT_ENABLE REGISTER(0xE000E100)
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)

enum { HERTZ = 25000000, BAUD = 115200, TICK_MILLISECONDS = 5 };
enum { UART_TX = 1, UART_RX = 2, UART_RX_INTERRUPT = 8, PAINT = 0xCC };

// From mps2.ld.
extern uint8_t stack_bottom[], stack_top[], zeroed_start[], zeroed_end[];
int main(void);
void reset(void);

static volatile uint64_t milliseconds;

static size_t span(const volatile uint8_t *start, const volatile uint8_t *end) {
    return (uintptr_t)end - (uintptr_t)start;
}

void reset(void) {
    COPROCESSOR_ACCESS |= 0xF << 20; // The library may use the floating-point registers.
    __asm__ volatile("dsb; isb" ::: "memory");
    memset(zeroed_start, 0, span(zeroed_start, zeroed_end));
    // The top is left alone, since this function is using it.
    memset(stack_bottom, PAINT, span(stack_bottom, stack_top) - 256);
    main();
}

static void fault(void) { board_halt("a fault"); }
static void tick(void) { milliseconds += TICK_MILLISECONDS; }
// It serves only to wake the processor.
static void byte_arrived(void) { UART_INTERRUPT_CLEAR = UART_RX; }

// The linker script puts the first stack pointer before these.
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    [0] = reset, [1] = fault, [2] = fault, [14] = tick, [15] = byte_arrived,
};

void board_start(void) {
    UART_DIVIDER = HERTZ / BAUD;
    UART_CONTROL = UART_TX | UART_RX | UART_RX_INTERRUPT;
    INTERRUPT_ENABLE = 1;
    SYSTICK_RELOAD = HERTZ / 1000 * TICK_MILLISECONDS - 1;
    SYSTICK_CONTROL = 7; // On, with its interrupt, from the processor's clock.
}

uint64_t board_milliseconds(void *context) {
    __asm__ volatile("cpsid i" ::: "memory");
    const uint64_t now = milliseconds;
    __asm__ volatile("cpsie i" ::: "memory");
    return now;
}

void board_send(void *context, const uint8_t *bytes, size_t len) {
    for (size_t index = 0; index < len; index++) {
        while (UART_STATE & UART_TX) {
        }
        UART_DATA = bytes[index];
    }
}

// QEMU holds each byte back until the last has been read. A real UART needs a ring that its
// interrupt fills.
size_t board_receive(uint8_t *into, size_t room, uint32_t wait_milliseconds) {
    uint64_t deadline = board_milliseconds(NULL) + wait_milliseconds;
    size_t len = 0;
    while (len < room) {
        if (UART_STATE & UART_RX) {
            into[len++] = (uint8_t)UART_DATA;
            deadline = board_milliseconds(NULL) + 1;
        } else if (board_milliseconds(NULL) < deadline) {
            __asm__ volatile("wfi");
        } else {
            break;
        }
    }
    return len;
}

bool board_stack_used(int32_t *bytes) {
    const volatile uint8_t *deepest = stack_bottom;
    while (*deepest == PAINT)
        deepest++;
    *bytes = (int32_t)span(deepest, stack_top);
    return true;
}

void board_halt(const char *why) {
    board_send(NULL, (const uint8_t *)why, strlen(why));
    for (;;)
        __asm__ volatile("wfi");
}
