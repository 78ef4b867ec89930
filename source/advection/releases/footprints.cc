#include "footprints.h"

#include <deal.II/base/mpi.h>

#include <mimetic/basis/polynomials.h>

#include <algorithm>

#include "base/text.h"
#include "forms/link_values.h"

namespace Mimetic
{
  namespace
  {
    /// The multilinear image of a box, with a ball at the origin.
    struct SubBox
    {
      /// The mean of the edges along a @p direction.
      Position
      edge(const unsigned int direction) const
      {
        Position sum{};
        for (unsigned int c = 0; c < 1U << dim; ++c)
          for (unsigned int i = 0; i < 3; ++i)
            sum[i] += ((c >> direction & 1U) != 0 ? 2 : -2) * corners[c][i] /
                      (1U << dim);
        return sum;
      }

      double
      volume() const
      {
        const Position base = dim == 1 ? edge(0) : cross(edge(0), edge(1));
        return dim == 3 ? std::abs(dot(base, edge(2))) :
                          std::sqrt(dot(base, base));
      }

      /// The share of it within a @p radius, by bisection.
      double
      share_within(const double radius) const
      {
        Position middle{};
        for (unsigned int c = 0; c < 1U << dim; ++c)
          for (unsigned int i = 0; i < 3; ++i)
            middle[i] += corners[c][i] / (1U << dim);
        double reach = 0;
        for (unsigned int c = 0; c < 1U << dim; ++c)
          reach = std::max(reach, distance_between(corners[c], middle));
        const double inside = radius - std::sqrt(dot(middle, middle));
        if (std::abs(inside) >= reach || reach < radius / (dim == 3 ? 6 : 16))
          return std::clamp(0.5 + 0.5 * std::sqrt(dim) * inside / reach,
                            0.,
                            1.);

        unsigned int longest = 0;
        for (unsigned int a = 1; a < dim; ++a)
          if (dot(edge(a), edge(a)) > 1.001 * dot(edge(longest), edge(longest)))
            longest = a;
        std::array<SubBox, 2> halves{*this, *this};
        for (unsigned int c = 0; c < 1U << dim; ++c)
          for (unsigned int i = 0; i < 3; ++i)
            halves[1 - (c >> longest & 1U)].corners[c][i] =
              (corners[c][i] + corners[c ^ 1U << longest][i]) / 2;
        return (halves[0].share_within(radius) +
                halves[1].share_within(radius)) /
               2;
      }

      unsigned int            dim;
      std::array<Position, 8> corners{};
    };

    /// The corner of a lattice of @p size points a side that ends a @p
    /// direction.
    unsigned int
    far_corner(const unsigned int size, const unsigned int direction)
    {
      Extents corner{};
      corner[direction] = size - 1;
      return index_of(corner, {size, size, size});
    }

    /// The shifts between the two sides of periodic faces, each with one of
    /// its signs. Collective.
    std::vector<Position>
    find_periods(const CellComplex &complex)
    {
      const std::size_t   n_faces = 2 * std::size_t(complex.dim);
      auto                faces   = face_geometries(complex, {0.5});
      std::vector<double> middles;
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        for (CellGeometry &face : faces)
          {
            face.reinit(cell);
            middles.insert(middles.end(),
                           face.points[0].begin(),
                           face.points[0].end());
          }
      const std::vector<double> behind =
        values_behind_links(complex, 3 * n_faces, middles);

      std::vector<Position> periods;
      const auto            add = [&](const Position &shift) {
        for (const Position &known : periods)
          for (const double sign : {1, -1})
            if (distance_between(scaled(sign, shift), known) <
                1e-6 * std::sqrt(dot(known, known)))
              return;
        if (periods.size() <= complex.dim)
          periods.push_back(shift);
      };
      for (std::size_t l = 0; l < complex.face_links.size(); ++l)
        {
          const FaceLink &link = complex.face_links[l];
          const auto at = [&](const double *of_cell, const std::size_t face) {
            return Position{of_cell[3 * face],
                            of_cell[3 * face + 1],
                            of_cell[3 * face + 2]};
          };
          const double *const own  = &middles[3 * n_faces * link.cell];
          const Position      here = at(own, link.face),
                         there =
                           at(&behind[3 * n_faces * l], link.neighbor_face);
          if (link.level_difference == 0 &&
              distance_between(here, there) >
                distance_between(here, at(own, link.face ^ 1U)) / 2)
            add({there[0] - here[0], there[1] - here[1], there[2] - here[2]});
        }
      std::vector<double> own;
      for (const Position &shift : std::exchange(periods, {}))
        own.insert(own.end(), shift.begin(), shift.end());
      for (const auto &of_rank :
           dealii::Utilities::MPI::all_gather(complex.communicator, own))
        for (std::size_t i = 0; i < of_rank.size(); i += 3)
          add({of_rank[i], of_rank[i + 1], of_rank[i + 2]});
      // More than that are no shifts, but a turn.
      if (periods.size() > complex.dim)
        periods.clear();
      return periods;
    }
  } // namespace

  Footprints::Footprints(const CellComplex &complex, const Globe &globe)
    : complex(complex)
    , columns(as_columns(complex))
    , globe(globe)
    , dim(columns != nullptr ? 2 : complex.dim)
    , nodes(sub_cell_nodes(complex.degree))
  {
    if (columns != nullptr)
      column_search.emplace(*columns);
    else
      {
        cell_search.emplace(complex, globe);
        geometry.emplace(complex, tensor_grid(dim, nodes), false);
        if (!globe.on_sphere)
          periods = find_periods(complex);
      }
  }

  const std::vector<Position> &
  Footprints::lattice_of(const unsigned int site) const
  {
    if (columns == nullptr)
      {
        geometry->reinit(site);
        return geometry->points;
      }
    outline = columns->outline(columns->strips.own[site].column, nodes, nodes);
    for (Position &point : outline)
      point = scaled(globe.on_sphere ? globe.radius : 1, point);
    return outline;
  }

  std::optional<unsigned int>
  Footprints::vertical_of(const std::vector<Position> &lattice) const
  {
    if (dim < 3 || !globe.is_layer)
      return {};
    std::array<double, 3> rises{};
    for (unsigned int a = 0; a < 3; ++a)
      {
        const Position &end = lattice[far_corner(nodes.size(), a)];
        rises[a] = std::abs(dot(end, end) - dot(lattice[0], lattice[0])) /
                   distance_between(end, lattice[0]);
      }
    return std::max_element(rises.begin(), rises.end()) - rises.begin();
  }

  Footprints::Home
  Footprints::home_of(const Place &place) const
  {
    Home home;
    if (columns == nullptr)
      home.points = cell_search->find(place);
    else
      for (const ColumnPoint &point : column_search->nearest(place))
        if (const auto own = column_search->own(point.column);
            own && point.miss == 0)
          home.points.push_back({*own, {point.x, point.y, 0}});

    for (const CellPoint &point : home.points)
      {
        const std::vector<Position> &lattice  = lattice_of(point.cell);
        const auto                   vertical = vertical_of(lattice);
        for (unsigned int a = 0; a < dim; ++a)
          if (a != vertical)
            home.width =
              std::min(home.width,
                       distance_between(lattice[0],
                                        lattice[far_corner(nodes.size(), a)]) /
                         (complex.degree + 1));
      }
    return home;
  }

  void
  Footprints::check_depth(const Home        &home,
                          const Place       &place,
                          const std::string &subject) const
  {
    if (columns != nullptr && complex.dim == 3)
      for (const CellPoint &point : home.points)
        check_height(*columns, point.cell, place[2], subject);
  }

  std::vector<Spot>
  Footprints::of_point(const Home &home) const
  {
    const Extents     extents = cube_extents(dim, complex.degree + 1);
    std::vector<Spot> spots;
    for (const CellPoint &point : home.points)
      {
        std::vector<double> shares(n_entries(extents), 1);
        for (unsigned int a = 0; a < dim; ++a)
          {
            const auto line = shares_of_point(nodes, point.in_unit_cell[a]);
            for (unsigned int i = 0; i < shares.size(); ++i)
              shares[i] *= line[coordinates_of(i, extents)[a]];
          }
        spots.push_back({point.cell, std::move(shares)});
      }
    return spots;
  }

  std::vector<Spot>
  Footprints::of_ball(const Place &centre, const double radius) const
  {
    std::vector<Place> images{centre};
    for (const Position &period : periods)
      {
        // A ball that is many times wider than the mesh covers it evenly.
        const int reach =
          1 + int(std::min(radius / std::sqrt(dot(period, period)), 3.));
        for (const Place &image : std::exchange(images, {}))
          for (int k = -reach; k <= reach; ++k)
            {
              Place &shifted = images.emplace_back(image);
              for (std::size_t i = 0; i < shifted.size(); ++i)
                shifted[i] += k * period[i];
            }
      }
    std::vector<Spot> spots;
    for (const Place &image : images)
      add_ball(image, radius, spots);
    return spots;
  }

  void
  Footprints::add_ball(const Place       &centre,
                       const double       radius,
                       std::vector<Spot> &spots) const
  {
    std::vector<unsigned int> sites;
    if (columns == nullptr)
      sites = cell_search->cells_near(centre, radius);
    else
      for (const unsigned int column :
           column_search->columns_near(centre, radius))
        if (const auto own = column_search->own(column);
            own && (complex.dim == 2 ||
                    heights_of(*columns, *own).back() <= centre[2] + 1e-6))
          sites.push_back(*own);

    const auto length = [](const Position &x) { return std::sqrt(dot(x, x)); };
    const Extents extents    = cube_extents(dim, complex.degree + 1),
                  of_lattice = cube_extents(dim, nodes.size());
    for (const unsigned int site : sites)
      {
        const std::vector<Position> &lattice  = lattice_of(site);
        const Position               middle   = columns == nullptr ?
                                                  cell_search->position_of(centre, lattice[0]) :
                                                  scaled(globe.on_sphere ? globe.radius : 1,
                                         column_search->position_of(centre));
        const auto                   vertical = vertical_of(lattice);
        std::vector<double>          of_layers;
        if (vertical)
          {
            const double low = length(lattice[0]),
                         high =
                           length(lattice[far_corner(nodes.size(), *vertical)]),
                         share = (length(middle) - low) / (high - low);
            if (std::abs(share - 0.5) > 0.5 + 1e-4)
              continue;
            of_layers = shares_of_point(nodes, share);
          }

        std::vector<double> shares(n_entries(extents));
        for (unsigned int s = 0; s < shares.size(); ++s)
          {
            const Extents first  = coordinates_of(s, extents);
            const double  weight = vertical ? of_layers[first[*vertical]] : 1;
            SubBox        box{vertical ? 2 : dim};
            for (unsigned int c = 0; c < 1U << box.dim; ++c)
              {
                Extents corner = first;
                for (unsigned int a = 0, bit = 0; a < dim; ++a)
                  if (a != vertical)
                    corner[a] += c >> bit++ & 1U;
                const Position &x = lattice[index_of(corner, of_lattice)];
                const double lift = vertical ? length(middle) / length(x) : 1;
                for (unsigned int i = 0; i < 3; ++i)
                  box.corners[c][i] = lift * x[i] - middle[i];
              }
            if (weight > 0)
              shares[s] = weight * box.volume() * box.share_within(radius);
          }
        if (*std::max_element(shares.begin(), shares.end()) > 0)
          spots.push_back({site, std::move(shares)});
      }
  }

  std::string
  Footprints::nearest_water(const Place &place) const
  {
    // The distance, and then the coordinates.
    std::vector<double> best{HUGE_VAL};
    if (columns != nullptr)
      {
        const auto [x, y] =
          columns->grid.columns[column_search->nearest(place)[0].column].centre;
        best = {0, x, y};
      }
    else
      {
        CellGeometry middle(complex, tensor_grid(dim, {0.5}), false);
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            middle.reinit(cell);
            const Position     &x           = middle.points[0];
            const Position      coordinates = LocalPoint(x, globe).coordinates;
            std::vector<double> found{
              distance_between(x, cell_search->position_of(place, x))};
            found.insert(found.end(),
                         coordinates.begin(),
                         coordinates.begin() + place.size());
            best = std::min(best, found);
          }
        for (const auto &found :
             dealii::Utilities::MPI::all_gather(complex.communicator, best))
          best = std::min(best, found);
      }
    std::vector<std::string> words;
    for (std::size_t i = 1; i < best.size(); ++i)
      words.push_back(format_number(best[i], 7));
    return join(words, ", ");
  }
} // namespace Mimetic
