# Stands in for a deal.II that has MPI, but neither p4est nor Trilinos.
set(DEAL_II_PATH ${CMAKE_CURRENT_LIST_DIR})
set(DEAL_II_WITH_MPI ON)
set(DEAL_II_WITH_P4EST OFF)
set(DEAL_II_WITH_TRILINOS OFF)
