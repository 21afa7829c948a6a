/* Keeps a copy of what a disk is sure to hold: each file and folder under CHAOS_ROOT as of its last sync.
 *
 * A copy is a file in CHAOS_SYNCED, named for the original's identity, which a rename does not change.
 * A folder's copy has a line for each entry: its identity, mode and name. A sync of a path that matches
 * CHAOS_FORGOTTEN does nothing, as if the program had left it out.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

enum { IDENTITY_BYTES = 64, SYNC_US = 500 };

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "the sync recorder failed: %s: %m\n", what);
        abort();
    }
}

/* An inode's number is used again, so its time of birth goes with it. */
static int identify(int folder, const char *name, int flags, struct statx *status, char *identity) {
    if (statx(folder, name, flags, STATX_BASIC_STATS | STATX_BTIME, status)) return 0;
    if (!(status->stx_mask & STATX_BTIME)) status->stx_btime = (struct statx_timestamp){0};
    snprintf(identity, IDENTITY_BYTES, "%llu-%lld.%u", (unsigned long long)status->stx_ino,
             (long long)status->stx_btime.tv_sec, status->stx_btime.tv_nsec);
    return 1;
}

static void copy_names(int source, int copy) {
    DIR *folder = fdopendir(dup(source));
    struct statx status;
    char identity[IDENTITY_BYTES];
    require(folder != NULL, "fdopendir");
    FILE *lines = fdopen(dup(copy), "w");
    for (struct dirent *each; (each = readdir(folder));) {
        if (!strcmp(each->d_name, ".") || !strcmp(each->d_name, "..")) continue;
        if (identify(source, each->d_name, AT_SYMLINK_NOFOLLOW, &status, identity))
            fprintf(lines, "%s %u %s\n", identity, status.stx_mode, each->d_name);
    }
    require(!fclose(lines), "fclose");
    closedir(folder);
}

static void copy_bytes(int source, int copy) {
    ssize_t sent;
    while ((sent = sendfile(copy, source, NULL, 1 << 30))) require(sent > 0 || errno == EINTR, "sendfile");
}

/* The copy counts only at the end, so a process that dies in a sync has synced nothing. */
void record(int fd, const char *copies, const char *name, int delay_us) {
    struct statx status;
    char identity[IDENTITY_BYTES], path[64], draft[64];
    require(identify(fd, "", AT_EMPTY_PATH, &status, identity), "statx");
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    snprintf(draft, sizeof draft, "draft-%d", gettid());
    int folder = open(copies, O_RDONLY | O_CLOEXEC);
    int turn = openat(folder, "lock", O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    /* Two processes may sync one file, and the older copy must not replace the newer. */
    struct flock range = {.l_type = F_WRLCK, .l_start = status.stx_ino & INT_MAX, .l_len = 1};
    while (fcntl(turn, F_SETLKW, &range)) require(errno == EINTR, "lock");
    int source = open(path, O_RDONLY | O_CLOEXEC);
    unlinkat(folder, draft, 0);
    int copy = openat(folder, draft, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    require(source >= 0 && copy >= 0, "open");
    (S_ISDIR(status.stx_mode) ? copy_names : copy_bytes)(source, copy);
    if (delay_us) usleep(delay_us);
    if (!name) name = identity;
    /* ext4 writes a file out when it is renamed over another, but not when the two are exchanged. */
    if (renameat2(folder, draft, folder, name, RENAME_EXCHANGE))
        require(!renameat(folder, draft, folder, name), "rename");
    unlinkat(folder, draft, 0);
    close(copy), close(source), close(turn), close(folder);
}

static int sync_and_record(int fd, const char *call) {
    const char *root = getenv("CHAOS_ROOT"), *copies = getenv("CHAOS_SYNCED");
    const char *forgotten = getenv("CHAOS_FORGOTTEN");
    int (*real)(int) = dlsym(RTLD_NEXT, call);
    char link[64], path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (!root || !copies || readlink(link, path, sizeof path - 1) < 0 || strncmp(path, root, strlen(root)))
        return real(fd);
    const char *inside = path + strlen(root);
    if (*inside && *inside != '/') return real(fd);
    if (forgotten && *inside && !fnmatch(forgotten, inside + 1, 0)) return 0;
    if (real(fd)) return -1;
    record(fd, copies, *inside ? NULL : "root", SYNC_US);
    return 0;
}

int fsync(int fd) { return sync_and_record(fd, "fsync"); }
int fdatasync(int fd) { return sync_and_record(fd, "fdatasync"); }
