dataplane_sources += files(
  'clients.c',
  'deferred.c',
  'fetches.c',
  'hits.c',
  'misses.c',
  'reply.c',
  'reply_headers.c',
  'snoop.c',
  'verdicts.c',
  'waiters.c',
)
