#pragma once

#include <map>

#include "lookup.h"

namespace Mimetic
{
  /// Which of the velocity's levels a run takes, and in what order.
  struct LevelChoice
  {
    /// The dimension of the run is the @p wanted one, or else 3 if the
    /// @p velocity has levels and DataSource::level picks none.
    LevelChoice(const FileSet              &files,
                const FileVariable         &velocity,
                std::optional<unsigned int> wanted);

    /// The values between and around those at the levels in the files' order:
    /// halfway between two, and as far beyond the outer ones.
    static std::vector<double>
    midpoints(const std::vector<double> &centres);

    /// What lies between the @p interfaces at each level of the run, from the
    /// top down. It is positive if they rise downward.
    std::vector<double>
    differences(const std::vector<double> &interfaces) const;

    /// The one of the @p interfaces that is on top of the run.
    double
    top_of(const std::vector<double> &interfaces) const
    {
      return interfaces[indices[0] + (rise ? 1 : 0)];
    }

    /// CF @p bounds as interfaces in the files' order. It is empty
    /// unless they are two for each level.
    std::vector<double>
    interfaces_of(const std::vector<double> &bounds) const;

    unsigned int dim = 2;
    /// The vertical dimension and its length. It is empty if there is none.
    std::string dimension;
    std::size_t length = 1;
    /// Its coordinates, their values and their CF bounds, as far as known.
    FileVariable        coordinates, bounds;
    std::vector<double> points;
    /// Whether those grow downward, and whether the files count from the
    /// bottom.
    bool are_downward = true, rise = false;
    /// The index in the files of each level of the run, from the top down.
    std::vector<std::size_t> indices{0};
    /// The index along any other dimension, by its name.
    std::map<std::string, std::size_t> further;
    /// What was picked, in words.
    std::string words;
  };
} // namespace Mimetic
