// Eigen includes this inside its class SparseMatrix, as EIGEN_SPARSEMATRIX_PLUGIN; see eigen.hpp.

struct IndexOwner {
  StorageIndex*& starts;
  StorageIndex*& counts;

  ~IndexOwner() {
    static_assert(
        (std::is_same_v<Scalar, double> || std::is_same_v<Scalar, std::complex<double>>) &&
            std::is_same_v<StorageIndex, int>,
        "give this type an empty destructor in eigen.hpp");
    std::free(starts);
    std::free(counts);
  }
};
IndexOwner index_owner = {m_outerIndex, m_innerNonZeros};
