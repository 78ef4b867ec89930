# Stands in for a deal.II whose Trilinos has only the Tpetra packages.
set(DEAL_II_PATH ${CMAKE_CURRENT_LIST_DIR})
set(DEAL_II_VERSION 9.8.0)
set(DEAL_II_WITH_MPI ON)
set(DEAL_II_WITH_P4EST ON)
set(DEAL_II_WITH_TRILINOS ON)
set(DEAL_II_TRILINOS_WITH_TPETRA ON)
