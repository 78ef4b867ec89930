#include "cell_lookup.h"

#include <algorithm>

#include "base/messages.h"
#include "base/ranks.h"
#include "manifest.h"

namespace Mimetic
{
  namespace
  {
    /// The rank on which the question for a cell meets its answer.
    unsigned int
    meeting_rank(const CellKey &key, const unsigned int n_ranks)
    {
      return checksum(
               {reinterpret_cast<const char *>(key.data()), sizeof(key)}) %
             n_ranks;
    }

    void
    append_key(const CellKey &key, Message &message)
    {
      message.insert(message.end(), key.begin(), key.end());
    }

    CellKey
    take_key(Message::const_iterator &next)
    {
      CellKey key{};
      for (unsigned int &word : key)
        word = static_cast<unsigned int>(*next++);
      return key;
    }
  } // namespace

  std::vector<std::uint64_t>
  look_up_cells(const std::vector<CellKey> &known,
                const std::uint64_t         first_number,
                const std::vector<CellKey> &wanted,
                MPI_Comm                    communicator)
  {
    const unsigned int   n_ranks = rank_count(communicator);
    std::vector<Message> entries(n_ranks), questions(n_ranks), answers(n_ranks);
    for (std::size_t i = 0; i < known.size(); ++i)
      {
        Message &message = entries[meeting_rank(known[i], n_ranks)];
        append_key(known[i], message);
        message.push_back(static_cast<double>(first_number + i));
      }
    std::vector<std::pair<CellKey, double>> index;
    for (const Message &message : deliver(entries, communicator))
      for (auto next = message.begin(); next != message.end();)
        {
          const CellKey key = take_key(next);
          index.emplace_back(key, *next++);
        }
    std::sort(index.begin(), index.end());

    for (const CellKey &key : wanted)
      append_key(key, questions[meeting_rank(key, n_ranks)]);
    questions = deliver(questions, communicator);
    for (unsigned int rank = 0; rank < n_ranks; ++rank)
      for (auto next = questions[rank].cbegin();
           next != questions[rank].cend();)
        {
          const CellKey key = take_key(next);
          const auto    found =
            std::lower_bound(index.begin(), index.end(), std::pair(key, 0.));
          answers[rank].push_back(
            found != index.end() && found->first == key ? found->second : -1);
        }
    answers = deliver(answers, communicator);

    std::vector<std::uint64_t> numbers;
    numbers.reserve(wanted.size());
    std::vector<std::size_t> n_taken(n_ranks);
    for (const CellKey &key : wanted)
      {
        const unsigned int rank   = meeting_rank(key, n_ranks);
        const double       number = answers[rank][n_taken[rank]++];
        numbers.push_back(number < 0 ? unknown_cell :
                                       static_cast<std::uint64_t>(number));
      }
    return numbers;
  }
} // namespace Mimetic
