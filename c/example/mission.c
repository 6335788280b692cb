// A mission with a camera. Command 1 takes a photo of so many rows, and posts it a row at a time.
#include "board.h"
#include "pacsat.h"
#include <string.h>

enum { SECTORS = 8192, TAKE_PHOTO = 1, ROW_BYTES = 640 };

static _Alignas(PACSAT_MEMORY_ALIGNMENT) uint8_t memory[PACSAT_MEMORY_BYTES];
static uint8_t card[SECTORS][PACSAT_SECTOR_BYTES]; // A real mission has an SD card.
static uint8_t photos, rows, next_row;

static const pacsat_point points[] = {
    {.name = "camera temperature", .unit = "°C", .operating = &(pacsat_range){-10000, 50000}},
    {.name = "stack used, bytes"},
};

static uint32_t open_card(void *context) { return SECTORS; }

static bool read_sector(void *context, uint32_t sector, uint8_t *into) {
    memcpy(into, card[sector], PACSAT_SECTOR_BYTES);
    return true;
}

static bool write_sector(void *context, uint32_t sector, const uint8_t *from) {
    memcpy(card[sector], from, PACSAT_SECTOR_BYTES);
    return true;
}

static bool read_point(void *context, size_t index, int32_t *value) {
    if (index == 1)
        return board_stack_used(value);
    *value = 21500 + 1000 * photos; // In thousandths of a degree. Each photo warms the camera.
    return true;
}

// A callback cannot call the library, so this only notes what the main loop is to do.
static int32_t command(void *context, uint8_t code, const uint8_t *arguments, size_t len,
                       uint8_t *reply) {
    if (code != TAKE_PHOTO)
        return PACSAT_COMMAND_UNKNOWN;
    if (len != 1 || arguments[0] == 0)
        return PACSAT_COMMAND_BAD_ARGUMENTS;
    if (rows > 0)
        return PACSAT_COMMAND_FAILED;
    rows = arguments[0];
    reply[0] = ++photos;
    return 1;
}

// Does one step of posting the photo, so that stations are served between the steps.
static pacsat_status post_step(void) {
    uint32_t number;
    if (next_row == rows)
        return pacsat_post_finish(&number);
    pacsat_status status = next_row == 0 ? pacsat_post_begin("photo.raw", "A photo") : PACSAT_OK;
    uint8_t row[ROW_BYTES];
    memset(row, next_row++, sizeof row);
    if (status == PACSAT_OK)
        status = pacsat_post_write(row, sizeof row);
    return status == PACSAT_OK ? PACSAT_AGAIN : status;
}

static void check(pacsat_status status) {
    if (status != PACSAT_OK)
        board_halt(pacsat_explain(status));
}

void pacsat_panic(uint32_t line) { board_halt("a bug in the mailbox"); }

int main(void) {
    static const pacsat_settings settings = {
        .callsign = "N0SAT",
        .control_callsign = "N0CTL",
        .control_key = CONTROL_KEY,
        .uses_kiss = true,
        .points = points,
        .point_count = sizeof points / sizeof *points,
    };
    static const pacsat_callbacks callbacks = {
        .milliseconds = board_milliseconds,
        .transmit = board_send,
        .open_card = open_card,
        .read_sector = read_sector,
        .write_sector = write_sector,
        .read_point = read_point,
        .command = command,
    };
    board_start();
    check(pacsat_start(memory, sizeof memory, &settings, &callbacks));
    for (;;) {
        uint8_t bytes[256];
        uint32_t wait;
        if (rows > 0 && post_step() != PACSAT_AGAIN) {
            pacsat_post_abandon(); // After a success there is nothing to drop.
            rows = next_row = 0;
        }
        check(pacsat_poll(&wait));
        check(pacsat_receive(bytes, board_receive(bytes, sizeof bytes, rows > 0 ? 0 : wait)));
    }
}
