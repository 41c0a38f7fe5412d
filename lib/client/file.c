/*
 * Downloading into one file. Resuming needs no record of its own: whatever the partial file holds
 * is checked against the manifest, and kept where it matches.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "lib/client/download.h"
#include "lib/text/units.h"

int download_write_error(struct download *download, const char *path)
{
	return error_set(&download->client->error, errno == EAGAIN ? EIO : errno,
			 "cannot write %s: %m", path);
}

int download_check_space(struct download *download, int descriptor, uint64_t bytes)
{
	char needed[SIZE_TEXT_SIZE], available[SIZE_TEXT_SIZE];
	struct statvfs disk;

	if (fstatvfs(descriptor, &disk) < 0 || disk.f_blocks == 0 ||
	    bytes <= (uint64_t)disk.f_bavail * disk.f_frsize)
		return 0;
	return error_set(&download->client->error, ENOSPC,
			 "%s needs %s, and its file system has %s free", download->output,
			 format_size(bytes, needed),
			 format_size((uint64_t)disk.f_bavail * disk.f_frsize, available));
}

static bool in_shared_directory(const struct download *download)
{
	char parent[PATH_MAX];
	struct stat status;

	snprintf(parent, sizeof(parent), "%.*s.",
		 (int)(basename(download->output) - download->output), download->output);
	return (stat(parent, &status) == 0 && status.st_mode & S_ISVTX) ||
	       (stat(download->output, &status) == 0 && status.st_mode & S_ISVTX);
}

int download_lock(struct download *download, int descriptor)
{
	struct stat status;

	/* Its owner could change it after it has been checked. */
	if (fstat(descriptor, &status) == 0 && status.st_uid != geteuid() &&
	    in_shared_directory(download))
		return error_set(&download->client->error, EPERM,
				 "another user has left a partial download of %s; choose another "
				 "output",
				 download->output);
	if (flock(descriptor, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
		return error_set(&download->client->error, EBUSY,
				 "another download is writing %s; wait for it, or choose another "
				 "output",
				 download->output);
	return 0;
}

int download_partial_path(struct download *download, char path[PATH_MAX])
{
	const char *name = basename(download->output);

	if (snprintf(path, PATH_MAX, "%.*s.%.200s.wayside-part", (int)(name - download->output),
		     download->output, name) < PATH_MAX)
		return 0;
	errno = ENAMETOOLONG;
	return download_write_error(download, download->output);
}

void copy_resume(struct copy *copy)
{
	struct stat status;

	copy->stream->local_file = copy->file;
	copy->stream->local_size = fstat(copy->file, &status) == 0 ? status.st_size : 0;
}

static bool write_all(int file, const char *bytes, size_t size)
{
	while (size > 0) {
		ssize_t written = write(file, bytes, size);

		if (written < 0 && errno != EINTR)
			return false;
		bytes += written > 0 ? written : 0;
		size -= written > 0 ? written : 0;
	}
	return true;
}

int copy_advance(struct download *download, struct copy *copy)
{
	const struct wayside_options *options = &download->client->options;
	struct wayside_report *report = &download->report;
	const void *bytes;
	ssize_t size;

	while ((size = wayside_stream_read(copy->stream, &bytes)) > 0) {
		if (bytes ? !write_all(copy->file, bytes, size)
			  : lseek(copy->file, size, SEEK_CUR) < 0)
			return download_write_error(download, download->output);
		copy->size += size;
		report->bytes += size;
		report->bytes_resumed += bytes ? 0 : size;
		if (options->progress)
			options->progress(options->context, report->bytes, download->total_bytes);
	}
	if (size == 0) {
		report->bytes_from_cache += copy->stream->cached_bytes;
		report->files++;
	} else if (size != -EAGAIN) {
		download->client->error = copy->stream->error;
	}
	return (int)size;
}

int copy_finish(struct download *download, struct copy *copy, bool executable)
{
	struct stat status;

	if (fstat(copy->file, &status) < 0 || ((uint64_t)status.st_size != copy->size &&
					       ftruncate(copy->file, (off_t)copy->size) < 0))
		return download_write_error(download, download->output);
	/* Whoever the umask lets read it may run it. A file system without modes may refuse. */
	if (executable != !!(status.st_mode & S_IXUSR))
		fchmod(copy->file,
		       (status.st_mode & 0666) | (executable ? (status.st_mode & 0444) >> 2 : 0));
	return 0;
}

static int copy_all(struct download *download, struct copy *copy)
{
	int result;

	while ((result = copy_advance(download, copy)) == -EAGAIN)
		wayside_client_wait(download->client);
	return result;
}

/* Standard output, a pipe or a device cannot be renamed into place, nor begun again. */
static int write_through(struct download *download, struct wayside_stream *stream, int file)
{
	struct copy copy = {stream, file, 0};
	int result;

	if (file < 0)
		return download_write_error(download, download->output);
	result = copy_all(download, &copy);
	close(file);
	return result == -ESTALE && copy.size > 0 ? -EIO : result;
}

static int fill_and_rename(struct download *download, struct copy *copy, const char *partial,
			   bool replaces)
{
	uint64_t total = download->total_bytes, present;
	int result;

	copy_resume(copy);
	present = copy->stream->local_size;
	if ((result = download_check_space(download, copy->file,
					   total > present ? total - present : 0)) < 0 ||
	    (result = copy_all(download, copy)) < 0 ||
	    (result = copy_finish(download, copy, copy->stream->record.flags & NAME_EXECUTABLE))) {
		if (present == 0 && copy->size == 0)
			unlink(partial);
		return result;
	}
	/* A crash must not leave the user with neither the old file nor the new. */
	if ((replaces && fdatasync(copy->file) < 0) || rename(partial, download->output) < 0)
		return download_write_error(download, download->output);
	return 0;
}

int download_file(struct download *download, struct wayside_stream *stream)
{
	struct copy copy = {.stream = stream};
	char partial[PATH_MAX];
	struct stat status;
	bool exists = stat(download->output, &status) == 0;
	int result;

	download->total_bytes = wayside_stream_size(stream) < 0 ? 0 : wayside_stream_size(stream);
	if (strcmp(download->output, "-") == 0 || strcmp(download->output, "/dev/stdout") == 0)
		return write_through(download, stream, dup(STDOUT_FILENO));
	if (exists && !S_ISREG(status.st_mode))
		return write_through(download, stream,
				     open(download->output, O_WRONLY | O_CLOEXEC));
	if ((result = download_partial_path(download, partial)) < 0)
		return result;
	copy.file = open(partial, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
	if (copy.file < 0)
		return download_write_error(download, download->output);
	result = download_lock(download, copy.file);
	if (result == 0)
		result = fill_and_rename(download, &copy, partial, exists);
	close(copy.file);
	return result;
}
