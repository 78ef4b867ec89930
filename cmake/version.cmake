# Writes <mimetic/base/version.h>, by which a plugin that was compiled for
# another library is told from one that fits.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS include/mimetic/*.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
set(hashes)
foreach(header ${headers})
  file(SHA1 ${header} hash)
  string(APPEND hashes ${hash})
endforeach()
string(SHA1 hash "${hashes}")
string(SUBSTRING ${hash} 0 8 MIMETIC_HEADERS_HASH)
configure_file(cmake/version.h.in include/mimetic/base/version.h @ONLY)
