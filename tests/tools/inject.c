/* Preloaded into a tool, this brings about one fault at a chosen moment. OEDUU_FAULT is "KIND N":
 *
 *   a signal's number   raises it just before the Nth write, flush or rename
 *   full                from the Nth of those on, the disk is full
 *   memory              the Nth of the tool's own allocations fails
 *
 * With N = 0 nothing happens, and the count of such moments goes to the file that OEDUU_FAULT_COUNT names. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's own names are reserved */

static char kind[16];
static long moment;
static atomic_long passed;
static uintptr_t program_start, program_end;

void *__libc_malloc(size_t size); /* dlsym itself allocates */

#define REAL(function) (__extension__(__typeof__(&(function))) dlsym(RTLD_NEXT, #function))

/* The first object is the program itself. */
static int find_program(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size, (void)unused;
    for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum; part++) {
        if (part->p_type == PT_LOAD && part->p_flags & PF_X) {
            program_start = object->dlpi_addr + part->p_vaddr;
            program_end = program_start + part->p_memsz;
        }
    }
    return 1;
}

__attribute__((constructor)) static void start(void)
{
    dl_iterate_phdr(find_program, NULL);
    const char *fault = getenv("OEDUU_FAULT"), *space = fault ? strchr(fault, ' ') : NULL;
    if (space) {
        snprintf(kind, sizeof kind, "%.*s", (int)(space - fault), fault);
        moment = strtol(space, NULL, 10);
    }
    unsetenv("LD_PRELOAD"); /* spares the programs that the tool starts */
}

__attribute__((destructor)) static void report(void)
{
    const char *path = getenv("OEDUU_FAULT_COUNT");
    FILE *file = path ? fopen(path, "w") : NULL;
    if (file) {
        fprintf(file, "%ld\n", (long)passed);
        fclose(file);
    }
}

static bool disk_fails(void)
{
    if (!*kind || strcmp(kind, "memory") == 0)
        return false;
    const long now = ++passed;
    if (strcmp(kind, "full") != 0) {
        if (now == moment)
            raise((int)strtol(kind, NULL, 10));
        return false;
    }
    if (moment == 0 || now < moment)
        return false;
    errno = ENOSPC;
    return true;
}

ssize_t pwrite(int descriptor, const void *data, size_t size, off_t offset)
{
    return disk_fails() ? -1 : REAL(pwrite)(descriptor, data, size, offset);
}

ssize_t pwrite64(int descriptor, const void *data, size_t size, off64_t offset)
{
    return disk_fails() ? -1 : REAL(pwrite64)(descriptor, data, size, offset);
}

int fsync(int descriptor)
{
    return disk_fails() ? -1 : REAL(fsync)(descriptor);
}

int rename(const char *from, const char *to)
{
    return disk_fails() ? -1 : REAL(rename)(from, to);
}

void *malloc(size_t size)
{
    const uintptr_t caller = (uintptr_t)__builtin_return_address(0);
    if (caller >= program_start && caller < program_end && strcmp(kind, "memory") == 0 &&
        ++passed == moment) {
        errno = ENOMEM;
        return NULL;
    }
    return __libc_malloc(size);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
