/* A bounded NTRIP 1 load generator. It talks to 127.0.0.1 only.
 *
 *   cc -O2 -o load load.c
 *   ./load PORT ROVERS EPOCHS CASTER_PID GGA_PERIOD_S [BASE64_LOGIN...]
 *
 * Uploads one epoch a second (3 RTCM frames of 400 bytes, type 4095) to /BENCH with the password
 * "pw", connects the rovers, then measures EPOCHS epochs. A message is one epoch at one rover. It
 * is delivered when all three frames have arrived byte for byte. Its delay runs from the source's
 * send() to the kernel's receive stamp on the last frame. Rovers take the logins in turn.
 *
 * The source rests while the rovers connect, so the cost of accepting one holds its reply and its
 * first messages. Past 2 s it holds the datum's repeats too, so it needs a quiet machine.
 *
 * With EPOCHS 0 it measures a restart instead: it prints "connected" once all rovers are, and
 * when they lose the caster each of them dials twice a second until it is back.
 *
 * The last line printed is the result as JSON. It stops by itself within 55 s plus EPOCHS.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { FRAME = 400, FRAMES = 3, EPOCH = FRAME * FRAMES, MAX_FRAME = 1029 };
enum { MAX_SEQ = 200, WINDOW = 100, RAMP_S = 40 };
enum state { DEAD, CONNECTING, AWAITING_OK, STREAMING };
struct rover {
    int fd, len, seq, mask, has_1021, has_1023;
    enum state state;
    double redial_at;
    uint8_t buf[MAX_FRAME];
};

static const char OK[] = "ICY 200 OK\r\n\r\n";
static struct rover *rovers;
static char **logins;
static uint8_t epochs[MAX_SEQ][EPOCH];
static double sent_at[MAX_SEQ], *delays;
static int port, n, n_logins, ep, first = MAX_SEQ, last = MAX_SEQ, pending, streaming, lost;
static long delivered, capacity, broken;

static double seconds(clockid_t c) {
    struct timespec t = {0};
    clock_gettime(c, &t);
    return t.tv_sec + t.tv_nsec * 1e-9;
}
static double now(void) { return seconds(CLOCK_REALTIME); }

static void build_epoch(int seq) {
    for (int k = 0; k < FRAMES; k++) {
        uint8_t *f = epochs[seq] + k * FRAME;
        uint32_t crc = 0;
        for (int i = 0; i < FRAME; i++) f[i] = rand() & 0x7f;
        f[0] = 0xd3, f[1] = (FRAME - 6) >> 8, f[2] = (FRAME - 6) & 255;
        f[3] = 0xff, f[4] = 0xf0, f[5] = seq, f[6] = k;
        for (int i = 0; i < FRAME - 3; i++) {
            crc ^= f[i] << 16;
            for (int b = 0; b < 8; b++) crc = crc & 0x800000 ? (crc << 1) ^ 0x1864cfb : crc << 1;
        }
        f[FRAME - 3] = crc >> 16, f[FRAME - 2] = crc >> 8, f[FRAME - 1] = crc;
    }
}

static int dial(int flags) {
    struct sockaddr_in a = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    struct linger reset = {1, 0};
    int fd = socket(AF_INET, SOCK_STREAM | flags, 0), on = 1;
    if (fd < 0) perror("socket"), exit(1);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
    if (connect(fd, (void *)&a, sizeof a) && errno != EINPROGRESS) perror("connect"), exit(1);
    return fd;
}
static void say(int fd, const char *s) { send(fd, s, strlen(s), 0); }

static void open_rover(struct rover *r) {
    r->fd = dial(SOCK_NONBLOCK), r->state = CONNECTING, r->len = 0, pending++;
    epoll_ctl(ep, EPOLL_CTL_ADD, r->fd, &(struct epoll_event){EPOLLOUT, {r}});
}

static void say_request(struct rover *r) {
    char login[200] = "", head[300];
    if (n_logins)
        snprintf(login, sizeof login, "Authorization: Basic %s\r\n", logins[(r - rovers) % n_logins]);
    snprintf(head, sizeof head, "GET /BENCH HTTP/1.0\r\nUser-Agent: NTRIP load/1\r\n%s\r\n", login);
    say(r->fd, head);
    r->state = AWAITING_OK;
    epoll_ctl(ep, EPOLL_CTL_MOD, r->fd, &(struct epoll_event){EPOLLIN, {r}});
}

/* Each rover stands at a place of its own in 55-57 N, 8-13 E. */
static void say_position(int i) {
    char line[100];
    int sum = 0;
    int len = sprintf(line, "$GPGGA,120000.00,%02d%07.4f,N,%03d%07.4f,E,1,12,1.0,30.0,M,38.0,M,,",
                      55 + i % 2, i * 37 % 5999 / 100., 8 + i % 5, i * 91 % 5999 / 100.);
    for (int k = 1; k < len; k++) sum ^= line[k];
    sprintf(line + len, "*%02X\r\n", sum);
    say(rovers[i].fd, line);
}

static void drop(struct rover *r) {
    if (r->state == STREAMING) lost++, streaming--; else pending--;
    r->state = DEAD, r->redial_at = now() + .5;
    close(r->fd);
}

static void take_frame(struct rover *r, const uint8_t *f, int size, double stamp) {
    int type = size > 7 ? f[3] << 4 | f[4] >> 4 : 0, seq = f[5], k = f[6];
    r->has_1021 |= type == 1021, r->has_1023 |= type == 1023;
    if (type != 4095) return;
    if (size != FRAME || seq >= MAX_SEQ || k >= FRAMES || memcmp(f, epochs[seq] + k * FRAME, FRAME)) {
        broken++;
        return;
    }
    if (seq != r->seq) r->seq = seq, r->mask = 0;
    r->mask |= 1 << k;
    if (r->mask != (1 << FRAMES) - 1 || seq < first || seq >= last || delivered == capacity) return;
    r->mask = 0;
    delays[delivered++] = stamp - sent_at[seq];
}

static void readable(struct rover *r) {
    static uint8_t b[MAX_FRAME + 65536];
    char control[64];
    struct iovec io = {b + r->len, 65536};
    struct msghdr m = {0, 0, &io, 1, control, sizeof control, 0};
    int len = recvmsg(r->fd, &m, 0), i = 0;
    if (len < 0 && errno == EAGAIN) return;
    if (len <= 0) return drop(r);
    struct cmsghdr *c = CMSG_FIRSTHDR(&m);
    struct timespec *t = c ? (void *)CMSG_DATA(c) : NULL;
    double stamp = t ? t->tv_sec + t->tv_nsec * 1e-9 : now();
    memcpy(b, r->buf, r->len);
    len += r->len;
    if (r->state == AWAITING_OK && len >= (int)strlen(OK)) {
        if (memcmp(b, OK, i = strlen(OK))) return drop(r);
        r->state = STREAMING, pending--, streaming++;
    }
    while (r->state == STREAMING && len - i >= 3) {
        int size = ((b[i + 1] & 3) << 8 | b[i + 2]) + 6;
        if (b[i] != 0xd3) broken++, size = 1;
        else if (len - i >= size) take_frame(r, b + i, size, stamp);
        else break;
        i += size;
    }
    memcpy(r->buf, b + i, r->len = len - i);
}

static void serve_events(void) {
    struct epoll_event ev[256];
    for (int i = 0, k = epoll_wait(ep, ev, 256, 5); i < k; i++) {
        struct rover *r = ev[i].data.ptr;
        if (r->state == CONNECTING) say_request(r); else readable(r);
    }
}

static void connect_rovers(void) {
    double end = now() + RAMP_S;
    for (int opened = 0; (opened < n || pending) && now() < end; serve_events())
        while (opened < n && pending < WINDOW) open_rover(rovers + opened++);
}

static void serve_for(double span) {
    for (double end = now() + span; now() < end;) serve_events();
}

static int measure_restart(void) {
    connect_rovers();
    if (streaming < n) return fprintf(stderr, "only %d rovers were accepted\n", streaming), 1;
    puts("connected"), fflush(stdout);
    for (double swept = 0; lost < n || streaming < n; serve_events()) {
        if (now() - swept < .02) continue;
        swept = now();
        for (struct rover *r = rovers; r < rovers + n; r++)
            if (r->state == DEAD && r->redial_at <= swept) open_rover(r);
    }
    printf("{\"back_at_s\":%.3f}\n", now());
    return 0;
}

static double rss_mb(int pid) {
    char path[64];
    long pages = 0;
    snprintf(path, sizeof path, "/proc/%d/statm", pid);
    FILE *f = fopen(path, "r");
    if (f && fscanf(f, "%*d %ld", &pages) != 1) pages = 0;
    if (f) fclose(f);
    return pages * (double)getpagesize() / (1 << 20);
}
static int ascending(const void *a, const void *b) {
    return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}
static double delay_ms(double q) { return delivered ? 1e3 * delays[(long)(q * (delivered - 1))] : -1; }

static int measure_fanout(int count, int pid, int gga_s) {
    clockid_t caster_cpu;
    if (clock_getcpuclockid(pid, &caster_cpu)) return fputs("no such process\n", stderr), 2;
    capacity = (long)n * count, delays = calloc(capacity, sizeof *delays);
    char reply[256] = "";
    int source = dial(0), seq = 0, with_datum = 0;
    say(source, "SOURCE pw /BENCH\r\nSource-Agent: NTRIP load/1\r\n\r\n");
    if (recv(source, reply, 255, 0) <= 0 || !strstr(reply, "OK"))
        return fprintf(stderr, "source refused: %s\n", reply), 1;

    if (write(source, epochs[seq++], EPOCH) != EPOCH) return perror("source"), 1;
    serve_for(.5);
    double ramp_cpu = -seconds(caster_cpu);
    connect_rovers();
    serve_for(.4);
    ramp_cpu += seconds(caster_cpu), first = seq + 2, last = first + count;

    double start = now() - seq, cpu = 0, rss = 0;
    for (long ggas = 0; seq < last + 2; serve_events()) {
        double t = now() - start;
        if (t >= seq) {
            if (seq == first) cpu = -seconds(caster_cpu);
            if (seq == last) cpu += seconds(caster_cpu), rss = rss_mb(pid);
            sent_at[seq] = now();
            if (write(source, epochs[seq++], EPOCH) != EPOCH) return perror("source"), 1;
        }
        for (; gga_s && ggas < (t - 1) * n / gga_s; ggas++)
            if (rovers[ggas % n].state == STREAMING) say_position(ggas % n);
    }
    for (int i = 0; i < n; i++) with_datum += rovers[i].has_1021 && rovers[i].has_1023;
    qsort(delays, delivered, sizeof *delays, ascending);
    printf("{\"delivered\":%.9f,\"with_datum\":%.9f,\"broken\":%ld,\"p50_ms\":%.1f,\"p99_ms\":%.1f,"
           "\"cpu_us\":%.2f,\"connect_us\":%.0f,\"rss_mb\":%.1f}\n",
           (double)delivered / capacity, (double)with_datum / n, broken, delay_ms(.5), delay_ms(.99),
           1e6 * cpu / (delivered ? delivered : 1), 1e6 * ramp_cpu / n, rss);
    return 0;
}

int main(int argc, char **argv) {
    if (argc < 6) return fputs("usage: load PORT ROVERS EPOCHS PID GGA_S [LOGIN...]\n", stderr), 2;
    int count = atoi(argv[3]);
    port = atoi(argv[1]), n = atoi(argv[2]), logins = argv + 6, n_logins = argc - 6;
    if (n < 1 || n > 19000 || count < 0 || count > 120)
        return fputs("ROVERS is 1 to 19000 and EPOCHS 0 to 120\n", stderr), 2;
    alarm(RAMP_S + count + 15);
    signal(SIGPIPE, SIG_IGN);
    rovers = calloc(n, sizeof *rovers), ep = epoll_create1(0);
    for (int s = 0; s < MAX_SEQ; s++) build_epoch(s);
    return count ? measure_fanout(count, atoi(argv[4]), atoi(argv[5])) : measure_restart();
}
