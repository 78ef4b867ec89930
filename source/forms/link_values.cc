#include "link_values.h"

#include <algorithm>

#include "base/messages.h"
#include "base/ranks.h"

namespace Mimetic
{
  std::vector<double>
  ask_neighbors(
    const std::vector<FaceLink>                            &links,
    const unsigned int                                      size,
    const std::function<void(unsigned int cell, double *)> &describe,
    MPI_Comm                                                communicator)
  {
    const unsigned int   n_ranks = rank_count(communicator);
    std::vector<Message> questions(n_ranks), answers(n_ranks);
    for (const FaceLink &link : links)
      questions[link.neighbor_rank].push_back(link.neighbor_cell);
    questions = deliver(questions, communicator);
    for (unsigned int rank = 0; rank < n_ranks; ++rank)
      for (const double cell : questions[rank])
        {
          Message &answer = answers[rank];
          answer.resize(answer.size() + size);
          describe(static_cast<unsigned int>(cell),
                   &answer[answer.size() - size]);
        }
    answers = deliver(answers, communicator);

    std::vector<double> values;
    values.reserve(links.size() * size);
    std::vector<std::size_t> next(n_ranks);
    for (const FaceLink &link : links)
      for (unsigned int i = 0; i < size; ++i)
        values.push_back(
          answers[link.neighbor_rank][next[link.neighbor_rank]++]);
    return values;
  }

  std::vector<double>
  values_behind_links(const CellComplex         &complex,
                      const unsigned int         size,
                      const std::vector<double> &cell_values)
  {
    return ask_neighbors(
      complex.face_links,
      size,
      [&](const std::size_t cell, double *values) {
        std::copy_n(&cell_values[cell * size], size, values);
      },
      complex.communicator);
  }
} // namespace Mimetic
