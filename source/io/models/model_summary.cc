#include "model_summary.h"

#include "offsets.h"

namespace Mimetic
{
  namespace
  {
    std::string
    model_name(const ModelStore &store)
    {
      const Staggering &staggering   = store.layout.staggering;
      const auto        is_placed_by = [&](const std::string &start) {
        return staggering.centres.placed_by.rfind(start, 0) == 0;
      };
      const NetcdfFile &file = *store.flow[0]->list.first_file;
      if (staggering.is_roms)
        return file.global.text("type").find("CROCO") != std::string::npos ?
                 "CROCO" :
                 "ROMS";
      if (is_placed_by("glamt") || is_placed_by("nav_lon"))
        return "NEMO";
      if (is_placed_by("geolon") || file.find("xq") != nullptr ||
          file.find("xu_ocean") != nullptr)
        return "MOM";
      if (is_placed_by("TLONG"))
        return "POP";
      if (is_placed_by("XLONG"))
        return "WRF";
      if (store.files.find("hFacC"))
        return "MITgcm";
      return store.files.find("volcello") || store.files.find("areacello") ?
               "CMIP" :
               "CF";
    }
  } // namespace

  std::string
  describe_grid(const ModelStore &store)
  {
    const ModelLayout &layout   = store.layout;
    const Topology    &topology = layout.topology;
    const std::size_t  repeated = topology.size[0] - topology.period;
    return "taken for " + model_name(store) + ": " +
           std::array{"an A", "a B", "a C"}[layout.staggering.kind] +
           "-grid, " +
           mention_size(
             {layout.frame.count[0] - 2, layout.frame.count[1] - 2}) +
           " columns, placed by " + layout.staggering.centres.placed_by +
           layout.levels.words + (topology.is_cyclic ? ", cyclic" : "") +
           (topology.is_cyclic && repeated > 0 ?
              " with " + std::to_string(repeated) + " repeated" :
              "") +
           (!topology.fold               ? "" :
            (*topology.fold)[1] % 4 == 0 ? ", with a fold through the centres" :
                                           ", with a fold along the faces");
  }
} // namespace Mimetic
