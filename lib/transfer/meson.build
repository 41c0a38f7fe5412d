lib_sources += files('answers.c', 'congestion.c', 'fetcher.c', 'loss.c', 'token.c')
