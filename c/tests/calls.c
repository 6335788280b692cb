// Calls the library rightly and wrongly, in simulated time, and fails at the first wrong status.
#include "pacsat.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) require(condition, #condition, __LINE__)
#define EXPECT(status, call) REQUIRE((call) == (status))

enum { SECTORS = 8192, FENCE_BYTES = 64, NOISE = 0xA5 };

// N0AAA calls N0SAT-12, which answers with a UA, and later hangs up with a DISC.
static const uint8_t sabm[] = {0x9C, 0x60, 0xA6, 0x82, 0xA8, 0x40, 0xF8, 0x9C,
                               0x60, 0x82, 0x82, 0x82, 0x40, 0x61, 0x3F};
enum { UA = 0x73, DISC = 0x53 };

static _Alignas(PACSAT_MEMORY_ALIGNMENT) uint8_t memory[PACSAT_MEMORY_BYTES + FENCE_BYTES];
static uint8_t card[SECTORS][PACSAT_SECTOR_BYTES], piece[10000];
static const pacsat_settings plain = {.callsign = "N0SAT"};
static uint64_t now;
static bool card_works = true, has_sent[256], has_logged_alarm;
static unsigned reentries;

static void require(bool holds, const char *condition, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s\n", line, condition);
        exit(EXIT_FAILURE);
    }
}

void pacsat_panic(uint32_t line) { require(false, "a panic in the library", (int)line); }

// Every callback tries this.
static void reenter(const void *context) {
    uint32_t out;
    REQUIRE(context == &now);
    EXPECT(PACSAT_BUSY, pacsat_start(memory, sizeof memory, &plain, NULL));
    EXPECT(PACSAT_BUSY, pacsat_receive(sabm, sizeof sabm));
    EXPECT(PACSAT_BUSY, pacsat_poll(&out));
    EXPECT(PACSAT_BUSY, pacsat_post_begin(NULL, NULL));
    EXPECT(PACSAT_BUSY, pacsat_post_write(piece, 1));
    EXPECT(PACSAT_BUSY, pacsat_post_finish(&out));
    EXPECT(PACSAT_BUSY, pacsat_post_abandon());
    EXPECT(PACSAT_BUSY, pacsat_stop());
    reentries++;
}

static uint64_t milliseconds(void *context) {
    reenter(context);
    return now;
}

static void transmit(void *context, const uint8_t *frame, size_t len) {
    reenter(context);
    if (len == sizeof sabm && memcmp(frame, sabm + 7, 6) == 0)
        has_sent[frame[14]] = true;
}

static uint32_t open_card(void *context) {
    reenter(context);
    return card_works ? SECTORS : 0;
}

static bool read_sector(void *context, uint32_t sector, uint8_t *into) {
    reenter(context);
    memcpy(into, card[sector], PACSAT_SECTOR_BYTES);
    return card_works;
}

static bool write_sector(void *context, uint32_t sector, const uint8_t *from) {
    reenter(context);
    if (card_works)
        memcpy(card[sector], from, PACSAT_SECTOR_BYTES);
    return card_works;
}

static bool read_point(void *context, size_t index, int32_t *value) {
    reenter(context);
    REQUIRE(index == 0);
    *value = 1;
    return true;
}

static void log_line(void *context, const char *line) {
    reenter(context);
    has_logged_alarm |= strcmp(line, "point 192 is outside its operating range") == 0;
}

static const pacsat_callbacks callbacks = {
    .context = &now,
    .milliseconds = milliseconds,
    .transmit = transmit,
    .open_card = open_card,
    .read_sector = read_sector,
    .write_sector = write_sector,
    .read_point = read_point,
    .log = log_line,
};

static pacsat_status start(pacsat_settings settings) {
    return pacsat_start(memory, PACSAT_MEMORY_BYTES, &settings, &callbacks);
}

static pacsat_status start_with(pacsat_point point) {
    return start((pacsat_settings){.callsign = "N0SAT", .points = &point, .point_count = 1});
}

static void run_for(uint64_t duration) {
    uint32_t wait = 0;
    for (const uint64_t end = now + duration; now + wait <= end;) {
        now += wait;
        EXPECT(PACSAT_OK, pacsat_poll(&wait));
    }
}

static void a_wrong_start_is_refused(void) {
    uint32_t out;
    pacsat_callbacks lacking = callbacks;
    lacking.write_sector = NULL;
    EXPECT(PACSAT_BAD_POINTER, pacsat_start(NULL, sizeof memory, &plain, &callbacks));
    EXPECT(PACSAT_BAD_POINTER, pacsat_start(memory, sizeof memory, NULL, &callbacks));
    EXPECT(PACSAT_BAD_POINTER, pacsat_start(memory, sizeof memory, &plain, NULL));
    EXPECT(PACSAT_SHORT_MEMORY, pacsat_start(memory, PACSAT_MEMORY_BYTES - 1, &plain, &callbacks));
    EXPECT(PACSAT_MISALIGNED_MEMORY,
           pacsat_start(memory + 4, PACSAT_MEMORY_BYTES, &plain, &callbacks));
    EXPECT(PACSAT_MISSING_CALLBACK, pacsat_start(memory, sizeof memory, &plain, &lacking));
    EXPECT(PACSAT_BAD_CALLSIGN, start((pacsat_settings){.callsign = NULL}));
    EXPECT(PACSAT_BAD_CALLSIGN, start((pacsat_settings){.callsign = "N0SAT-1"}));
    EXPECT(PACSAT_BAD_KEY, start((pacsat_settings){.callsign = "A", .control_callsign = "B"}));
    EXPECT(PACSAT_BAD_KEY,
           start((pacsat_settings){.callsign = "A", .control_callsign = "B", .control_key = "0"}));
    EXPECT(PACSAT_BAD_POINTER, start((pacsat_settings){.callsign = "A", .point_count = 1}));
    EXPECT(PACSAT_BAD_POINT, start((pacsat_settings){.callsign = "A", .point_count = 33}));
    EXPECT(PACSAT_BAD_POINT, start_with((pacsat_point){.name = NULL}));
    EXPECT(PACSAT_BAD_POINT, start_with((pacsat_point){.name = "\xFF"}));
    EXPECT(PACSAT_BAD_POINT, start_with((pacsat_point){.name = "a", .unit = "seventeen letters"}));
    EXPECT(PACSAT_BAD_POINT,
           start_with((pacsat_point){.name = "a", .nominal = &(pacsat_range){1, 0}}));
    EXPECT(PACSAT_NOT_STARTED, pacsat_poll(&out));
    EXPECT(PACSAT_NOT_STARTED, pacsat_stop());
}

static void bare_frames_are_answered_whatever_the_clock_does(void) {
    uint32_t wait;
    EXPECT(PACSAT_OK, start((pacsat_settings){.callsign = "N0SAT", .bit_rate = 9600}));
    EXPECT(PACSAT_ALREADY_STARTED, start(plain));
    EXPECT(PACSAT_BAD_POINTER, pacsat_poll(NULL));
    EXPECT(PACSAT_BAD_POINTER, pacsat_receive(NULL, 1));
    EXPECT(PACSAT_BAD_POINTER, pacsat_receive(sabm, SIZE_MAX));
    EXPECT(PACSAT_OK, pacsat_receive(NULL, 0));
    EXPECT(PACSAT_OK, pacsat_receive(piece, sizeof piece));
    EXPECT(PACSAT_OK, pacsat_receive(sabm, sizeof sabm));
    run_for(3000);
    REQUIRE(has_sent[UA] && !has_sent[DISC]);
    now = 0;
    EXPECT(PACSAT_OK, pacsat_poll(&wait));
    now = wait - 1;
    EXPECT(PACSAT_OK, pacsat_poll(&wait));
    REQUIRE(wait == 1); // The timers run on from a clock that was set back.
    EXPECT(PACSAT_OK, pacsat_stop());
    REQUIRE(has_sent[DISC]);
}

static void no_time_is_lost_as_a_count_of_32_bits_wraps(void) {
    uint32_t wait;
    now = UINT32_MAX - 100;
    EXPECT(PACSAT_OK, start(plain));
    run_for(100);
    now = UINT32_MAX;
    EXPECT(PACSAT_OK, pacsat_poll(&wait));
    REQUIRE(wait > 2);
    now = wait - 2;
    EXPECT(PACSAT_OK, pacsat_poll(&wait));
    REQUIRE(wait == 1);
    EXPECT(PACSAT_OK, pacsat_stop());
}

static void a_point_out_of_range_is_logged(void) {
    EXPECT(PACSAT_OK, start_with((pacsat_point){.name = "a", .operating = &(pacsat_range){0, 0}}));
    run_for(1000);
    REQUIRE(has_logged_alarm);
    EXPECT(PACSAT_OK, pacsat_stop());
}

static void a_file_is_posted_only_in_order(void) {
    uint32_t number = 0;
    char long_name[PACSAT_LONGEST_LABEL + 1];
    memset(long_name, 'a', sizeof long_name);
    memset(card, 0, sizeof card);
    EXPECT(PACSAT_OK, start(plain));
    EXPECT(PACSAT_OUT_OF_ORDER, pacsat_post_write(piece, 1));
    EXPECT(PACSAT_OUT_OF_ORDER, pacsat_post_finish(&number));
    EXPECT(PACSAT_BAD_TEXT, pacsat_post_begin(long_name, NULL));
    EXPECT(PACSAT_OK, pacsat_post_begin(NULL, NULL));
    EXPECT(PACSAT_OUT_OF_ORDER, pacsat_post_begin(NULL, NULL));
    EXPECT(PACSAT_OK, pacsat_post_write(piece, 5000));
    EXPECT(PACSAT_BAD_POINTER, pacsat_post_finish(NULL));
    EXPECT(PACSAT_AGAIN, pacsat_post_finish(&number));
    EXPECT(PACSAT_OUT_OF_ORDER, pacsat_post_write(piece, 1));
    EXPECT(PACSAT_OK, pacsat_post_finish(&number));
    REQUIRE(number == 1);
    EXPECT(PACSAT_OK, pacsat_stop());
}

static void a_card_that_fails_or_fills_is_reported_and_used_again(void) {
    uint32_t number;
    card_works = false;
    EXPECT(PACSAT_OK, start(plain));
    EXPECT(PACSAT_CARD_FAILED, pacsat_post_begin(NULL, NULL));
    card_works = true;
    run_for(10000);
    EXPECT(PACSAT_OK, pacsat_post_begin(NULL, NULL));
    EXPECT(PACSAT_OK, pacsat_post_write(piece, sizeof piece));
    card_works = false;
    EXPECT(PACSAT_CARD_FAILED, pacsat_post_write(piece, sizeof piece));
    card_works = true;
    run_for(10000);
    EXPECT(PACSAT_FILE_LOST, pacsat_post_finish(&number));
    EXPECT(PACSAT_OK, pacsat_post_abandon());

    EXPECT(PACSAT_OK, pacsat_post_begin(NULL, NULL));
    pacsat_status status = PACSAT_OK;
    while (status == PACSAT_OK)
        status = pacsat_post_write(piece, sizeof piece);
    EXPECT(PACSAT_NO_ROOM, status);
    EXPECT(PACSAT_OK, pacsat_post_abandon());
    run_for(30000);
    EXPECT(PACSAT_OK, pacsat_post_begin(NULL, NULL));
    EXPECT(PACSAT_OK, pacsat_post_write(piece, 100));
    EXPECT(PACSAT_OK, pacsat_post_finish(&number));
    EXPECT(PACSAT_OK, pacsat_stop());
}

int main(void) {
    memset(memory, NOISE, sizeof memory);
    a_wrong_start_is_refused();
    bare_frames_are_answered_whatever_the_clock_does();
    no_time_is_lost_as_a_count_of_32_bits_wraps();
    a_point_out_of_range_is_logged();
    a_file_is_posted_only_in_order();
    a_card_that_fails_or_fills_is_reported_and_used_again();
    REQUIRE(reentries > 0);
    for (size_t index = PACSAT_MEMORY_BYTES; index < sizeof memory; index++)
        REQUIRE(memory[index] == NOISE);
    for (int32_t status = PACSAT_BAD_CLOCK; status <= PACSAT_AGAIN; status++)
        REQUIRE(strcmp(pacsat_explain(status), pacsat_explain(99)) != 0);
    return EXIT_SUCCESS;
}
