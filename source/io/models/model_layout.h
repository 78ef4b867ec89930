#pragma once

#include "advection/columns/model.h"
#include "crop.h"
#include "level_choice.h"
#include "seams.h"

namespace Mimetic
{
  /// How the arrays of a model's files map to the cells of a run.
  struct ModelLayout
  {
    ModelLayout(const FileSet                     &files,
                const std::array<FileVariable, 2> &flow,
                const bool                         transports,
                const std::size_t                  record,
                LevelChoice                        choice,
                const std::optional<CropCorners>  &crop)
      : levels(std::move(choice))
      , staggering(files, flow, transports, record)
      , topology(find_topology(staggering))
      , frame(find_frame(staggering, topology, crop))
    {}

    IndexBox
    in_files(const ColumnBox &box) const
    {
      return {{frame.first[0] + box.first[0], frame.first[1] + box.first[1]},
              {box.count[0], box.count[1]}};
    }

    /// The number in the #frame of each column of a @p box within it.
    std::vector<unsigned int>
    columns_of(const IndexBox &box) const
    {
      std::vector<unsigned int> columns;
      columns.reserve(box.size());
      for (std::size_t j = 0; j < box.count[1]; ++j)
        for (std::size_t i = 0; i < box.count[0]; ++i)
          columns.push_back((box.first[1] - frame.first[1] + j) *
                              frame.count[0] +
                            box.first[0] - frame.first[0] + i);
      return columns;
    }

    std::size_t
    n_levels() const
    {
      return levels.indices.size();
    }

    LevelChoice levels;
    Staggering  staggering;
    Topology    topology;
    /// The columns of the run, with the ring.
    IndexBox frame;
  };
} // namespace Mimetic
