/* A lock file beside the socket tells a running appliance from the remains of a crashed one. */
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/socket/server.h"

static int refuse_running(const char *path, struct error *error)
{
	return error_set(error, EADDRINUSE,
			 "another appliance is running at %s; stop it, or give this one its own "
			 "socket with --set appliance.socket=PATH",
			 path);
}

static int take_lock(struct socket_path *place, struct error *error)
{
	const char *path = place->address.sun_path;
	struct sockaddr_un folder = place->address;
	struct stat status;

	/* If this fails, so does the open below, and says why. */
	mkdir(dirname(folder.sun_path), 0755);
	for (;;) {
		int lock = open(place->lock_path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);

		if (lock < 0)
			return error_set(error, errno,
					 "cannot create %s: %s; choose a writable folder with "
					 "--set appliance.socket=PATH",
					 path, strerror(errno));
		if (flock(lock, LOCK_EX | LOCK_NB) != 0) {
			close(lock);
			return refuse_running(path, error);
		}
		/* A lock on a file that its last holder has just removed is worth nothing. */
		if (fstat(lock, &status) != 0 || status.st_nlink > 0) {
			place->lock = lock;
			return 0;
		}
		close(lock);
	}
}

static int remove_stale_socket(const struct socket_path *place, struct error *error)
{
	const char *path = place->address.sun_path;
	struct stat status;
	bool is_stale;
	int probe;

	if (lstat(path, &status) != 0)
		return 0;
	if (!S_ISSOCK(status.st_mode))
		return error_set(error, EEXIST,
				 "%s exists and is not a socket; choose another path", path);
	probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (probe < 0)
		return error_set(error, errno, "cannot make a socket: %s", strerror(errno));
	is_stale = connect(probe, (struct sockaddr *)&place->address, sizeof(place->address)) &&
		   errno == ECONNREFUSED;
	close(probe);
	if (!is_stale)
		return refuse_running(path, error);
	unlink(path);
	return 0;
}

int socket_path_claim(struct socket_path *place, const char *path, const char *group,
		      struct error *error)
{
	int status;

	*place = (struct socket_path){.address.sun_family = AF_UNIX, .lock = -1, .group = -1};
	if (strlen(path) >= sizeof(place->address.sun_path))
		return error_set(error, ENAMETOOLONG, "%s is too long for a socket", path);
	if (group) {
		const struct group *entry = getgrnam(group);

		if (!entry)
			return error_set(error, EINVAL,
					 "there is no group `%s` for the socket; create it with "
					 "`groupadd --system %s`",
					 group, group);
		place->group = entry->gr_gid;
	}
	snprintf(place->address.sun_path, sizeof(place->address.sun_path), "%s", path);
	snprintf(place->lock_path, sizeof(place->lock_path), "%s.lock", path);
	status = take_lock(place, error);
	return status ? status : remove_stale_socket(place, error);
}

static bool open_to_owners(struct socket_path *place, int listener)
{
	const char *path = place->address.sun_path;

	/* Linux gives the new file the descriptor's mode, so it is never open to others. */
	if (fchmod(listener, 0600) != 0 ||
	    bind(listener, (struct sockaddr *)&place->address, sizeof(place->address)) != 0)
		return false;
	place->bound = true;
	if (listen(listener, SOMAXCONN) != 0)
		return false;
	return place->group == (gid_t)-1 ||
	       (lchown(path, -1, place->group) == 0 && chmod(path, 0660) == 0);
}

int socket_path_listen(struct socket_path *place, struct error *error)
{
	int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int status;

	if (listener >= 0 && open_to_owners(place, listener))
		return listener;
	status = error_set(error, errno, "cannot listen at %s: %s", place->address.sun_path,
			   strerror(errno));
	if (listener >= 0)
		close(listener);
	return status;
}

void socket_path_release(struct socket_path *place)
{
	if (place->bound)
		unlink(place->address.sun_path);
	if (place->lock >= 0) {
		unlink(place->lock_path);
		close(place->lock);
	}
}
