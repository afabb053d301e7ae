# Finds the commit that these sources are from. As a script, it writes that into a C file:
#   cmake -DVERSION=1.2.3 -DOUTPUT=version.c -P cmake/commit.cmake
cmake_policy(VERSION 3.20)
get_filename_component(latchaos_root ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
set(sdist_commit_file ${latchaos_root}/cmake/sdist_commit.txt)

# Git is told where the repository is. It would otherwise take one that encloses these sources, or
# the one whose hook has started the build.
function(ask_git result)
  execute_process(
    COMMAND ${CMAKE_COMMAND} -E env --unset=GIT_INDEX_FILE --unset=GIT_COMMON_DIR --unset=GIT_OBJECT_DIRECTORY
            git --no-optional-locks --git-dir=.git --work-tree=. ${ARGN}
    WORKING_DIRECTORY ${latchaos_root} RESULT_VARIABLE status OUTPUT_VARIABLE answer
    OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT status EQUAL 0)
    set(answer unknown)
  endif()
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

function(find_commit result)
  if(EXISTS ${latchaos_root}/.git)
    ask_git(commit rev-parse --verify HEAD)
    ask_git(changed status --porcelain --untracked-files=no)
    # New files count only where the build would pick them up, so a user's results do not.
    ask_git(added ls-files --others --exclude-standard -- src include python)
    if(NOT "${changed}${added}" STREQUAL "")
      string(APPEND commit -dirty)
    endif()
  elseif(EXISTS ${latchaos_root}/PKG-INFO AND EXISTS ${sdist_commit_file})
    file(STRINGS ${sdist_commit_file} commit)
  else()
    # `git archive` fills this in.
    file(STRINGS ${latchaos_root}/cmake/archive_commit.txt commit)
  endif()
  if(NOT commit MATCHES "^[0-9a-f]+(-dirty)?$")
    set(commit unknown)
  endif()
  set(${result} ${commit} PARENT_SCOPE)
endfunction()

if(CMAKE_SCRIPT_MODE_FILE)
  find_commit(COMMIT)
  # This leaves the file alone if it would not change, so that nothing is compiled again.
  configure_file(${CMAKE_CURRENT_LIST_DIR}/version.c.in ${OUTPUT} @ONLY)
endif()
