tools_sources += files(
  'clouds.c', 'database.c', 'index.c', 'options.c', 'origin.c', 'serve.c', 'site.c',
  'directory/describe.c', 'directory/directory.c', 'directory/fence.c', 'directory/hasher.c',
  'directory/job.c', 'directory/published.c', 'directory/scan.c', 'directory/walker.c',
  'upstream/access.c', 'upstream/body.c', 'upstream/pull.c', 'upstream/store.c',
  'upstream/transport.c', 'upstream/upstream.c')
tools_dependencies += [libevent, dependency('libcurl', version: '>= 7.87'), dependency('sqlite3')]
