# Chooses what to compile the kernels for, from this machine's cards and those that nvcc supports.
#
# Kernels for the cards at hand compile several times faster than those for all. With no usable
# card, as on a login node, every common one gets machine code: a driver older than the toolkit runs
# that, but cannot translate the toolkit's PTX.
function(choose_cuda_architectures cards supported result)
  list(SORT supported COMPARE NATURAL)
  list(GET supported -1 newest)
  set(chosen "")
  foreach(card IN LISTS cards)
    if(card GREATER_EQUAL 70 AND card IN_LIST supported)
      list(APPEND chosen ${card})
    elseif(card GREATER newest)
      list(APPEND chosen ${newest}-virtual)
    endif()
  endforeach()
  if(NOT chosen)
    # Code for sm_80 also runs on sm_86 and sm_89. The PTX of sm_75 serves every other card.
    set(chosen 75 80-real 90-real)
    foreach(newer 100 120)
      if(newer IN_LIST supported)
        list(APPEND chosen ${newer}-real)
      endif()
    endforeach()
  endif()
  list(REMOVE_DUPLICATES chosen)
  set(${result} "${chosen}" PARENT_SCOPE)
endfunction()

# Most of nvcc's time goes into making PTX, and our kernels use nothing that only newer cards have. So
# the machine code of several architectures is all made from the PTX of the oldest.
function(share_one_ptx target architectures)
  if(NOT architectures MATCHES "^[0-9]+(-real)?(;[0-9]+(-real)?)+$")
    return()
  endif()
  string(REPLACE "-real" "" numbers "${architectures}")
  list(SORT numbers COMPARE NATURAL)
  list(GET numbers 0 oldest)
  list(TRANSFORM numbers PREPEND sm_ OUTPUT_VARIABLE codes)
  if(architectures MATCHES "[0-9](;|$)")
    list(APPEND codes compute_${oldest})
  endif()
  list(JOIN codes "," codes)
  set_target_properties(${target} PROPERTIES CUDA_ARCHITECTURES OFF)
  target_compile_options(${target} PRIVATE
    "$<$<COMPILE_LANGUAGE:CUDA>:--gpu-architecture=compute_${oldest};--gpu-code=${codes}>")
endfunction()
