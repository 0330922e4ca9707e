// The only file for the CUDA compiler: one kernel for each functor.
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system/system_error.h>

#include "kernels/cuda/functors/basic.hpp"
#include "kernels/cuda/functors/cells.hpp"
#include "kernels/cuda/functors/divergences.hpp"
#include "kernels/cuda/functors/frames.hpp"
#include "kernels/cuda/functors/layout.hpp"
#include "kernels/cuda/functors/mp3.hpp"
#include "kernels/cuda/functors/neighbors.hpp"
#include "kernels/cuda/functors/network.hpp"
#include "kernels/cuda/functors/selection.hpp"
#include "kernels/cuda/functors/spectra.hpp"

namespace sonatlas::cuda {

template <class Functor>
struct OnGrid {
  Functor functor;
  Index cols;

  SONATLAS_DEVICE void operator()(Index place) const { functor(place / cols, place % cols); }
};

template <class Functor>
cudaError_t launch(cudaStream_t stream, Index rows, Index cols, const Functor& functor) {
  try {
    thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<Index>(0),
                       rows * cols, OnGrid<Functor>{functor, cols});
    return cudaSuccess;
  } catch (const thrust::system_error& error) {
    return static_cast<cudaError_t>(error.code().value());
  }
}

template cudaError_t launch(cudaStream_t, Index, Index, const Fill&);
template cudaError_t launch(cudaStream_t, Index, Index, const Rescale&);
template cudaError_t launch(cudaStream_t, Index, Index, const CopyPadded&);

template cudaError_t launch(cudaStream_t, Index, Index, const WhitenRows&);
template cudaError_t launch(cudaStream_t, Index, Index, const WhitenColumns&);
template cudaError_t launch(cudaStream_t, Index, Index, const PrepareInverses&);
template cudaError_t launch(cudaStream_t, Index, Index, const StoreKlTerms&);
template cudaError_t launch(cudaStream_t, Index, Index, const FinishKlTerms&);
template cudaError_t launch(cudaStream_t, Index, Index, const FinishDivergences&);
template cudaError_t launch(cudaStream_t, Index, Index, const FinishKlMatrix&);
template cudaError_t launch(cudaStream_t, Index, Index, const MultiplyKlPairs&);
template cudaError_t launch(cudaStream_t, Index, Index, const FinishKlPairs&);

template cudaError_t launch(cudaStream_t, Index, Index, const TakeLogarithms&);
template cudaError_t launch(cudaStream_t, Index, Index, const FilterFrames&);
template cudaError_t launch(cudaStream_t, Index, Index, const TakeDifferences&);
template cudaError_t launch(cudaStream_t, Index, Index, const GatherFrames&);
template cudaError_t launch(cudaStream_t, Index, Index, const ScatterFrames&);
template cudaError_t launch(cudaStream_t, Index, Index, const MeasureLengths&);
template cudaError_t launch(cudaStream_t, Index, Index, const CenterFrames&);
template cudaError_t launch(cudaStream_t, Index, Index, const SumRuns&);
template cudaError_t launch(cudaStream_t, Index, Index, const SumChunks&);
template cudaError_t launch(cudaStream_t, Index, Index, const FinishMoments&);
template cudaError_t launch(cudaStream_t, Index, Index, const FinishCovariances&);
template cudaError_t launch(cudaStream_t, Index, Index, const MirrorSquares&);
template cudaError_t launch(cudaStream_t, Index, Index, const PoolBlocks&);

template cudaError_t launch(cudaStream_t, Index, Index, const FuzzyWeights&);
template cudaError_t launch(cudaStream_t, Index, Index, const FuzzyUnion&);
template cudaError_t launch(cudaStream_t, Index, Index, const LayoutSteps<1>&);
template cudaError_t launch(cudaStream_t, Index, Index, const LayoutSteps<2>&);
template cudaError_t launch(cudaStream_t, Index, Index, const LayoutSteps<3>&);
template cudaError_t launch(cudaStream_t, Index, Index, const LayoutSteps<4>&);
template cudaError_t launch(cudaStream_t, Index, Index, const LayoutSteps<8>&);
template cudaError_t launch(cudaStream_t, Index, Index, const LayoutSteps<16>&);
template cudaError_t launch(cudaStream_t, Index, Index, const LayoutSteps<32>&);
template cudaError_t launch(cudaStream_t, Index, Index, const LayoutSteps<128>&);

template cudaError_t launch(cudaStream_t, Index, Index, const DecodeParts&);
template cudaError_t launch(cudaStream_t, Index, Index, const RestoreChannels&);
template cudaError_t launch(cudaStream_t, Index, Index, const MeasureStereo&);
template cudaError_t launch(cudaStream_t, Index, Index, const WeighStereo&);
template cudaError_t launch(cudaStream_t, Index, Index, const FollowPhase&);
template cudaError_t launch(cudaStream_t, Index, Index, const OrderLines&);
template cudaError_t launch(cudaStream_t, Index, Index, const InvertMdct&);
template cudaError_t launch(cudaStream_t, Index, Index, const MatrixSubbands&);
template cudaError_t launch(cudaStream_t, Index, Index, const WindowPhases&);

template cudaError_t launch(cudaStream_t, Index, Index, const Transpose&);
template cudaError_t launch(cudaStream_t, Index, Index, const LogOnePlus&);
template cudaError_t launch(cudaStream_t, Index, Index, const Square&);
template cudaError_t launch(cudaStream_t, Index, Index, const MirrorLower&);
template cudaError_t launch(cudaStream_t, Index, Index, const SquaredDistances&);

template cudaError_t launch(cudaStream_t, Index, Index, const FindMinima<TileRows>&);
template cudaError_t launch(cudaStream_t, Index, Index, const FindMinima<TileColumns>&);
template cudaError_t launch(cudaStream_t, Index, Index, const FindMinima<RaggedKeys>&);
template cudaError_t launch(cudaStream_t, Index, Index, const MarkCandidates<TileRows>&);
template cudaError_t launch(cudaStream_t, Index, Index, const MarkCandidates<TileColumns>&);
template cudaError_t launch(cudaStream_t, Index, Index, const MarkCandidates<RaggedKeys>&);
template cudaError_t launch(cudaStream_t, Index, Index, const GatherMarked<TileRows>&);
template cudaError_t launch(cudaStream_t, Index, Index, const GatherMarked<TileColumns>&);
template cudaError_t launch(cudaStream_t, Index, Index, const GatherMarked<RaggedKeys>&);
template cudaError_t launch(cudaStream_t, Index, Index, const TightenBound&);
template cudaError_t launch(cudaStream_t, Index, Index, const PlaceKeys&);

template cudaError_t launch(cudaStream_t, Index, Index, const GatherPieces&);
template cudaError_t launch(cudaStream_t, Index, Index, const CostCellTiles&);

template cudaError_t launch(cudaStream_t, Index, Index, const PadItems&);
template cudaError_t launch(cudaStream_t, Index, Index, const SlideWindows&);
template cudaError_t launch(cudaStream_t, Index, Index, const FinishConvolution&);
template cudaError_t launch(cudaStream_t, Index, Index, const MaxAndMean&);

template cudaError_t launch(cudaStream_t, Index, Index, const WindowFrames&);
template cudaError_t launch(cudaStream_t, Index, Index, const MeasureBins&);
template cudaError_t launch(cudaStream_t, Index, Index, const Decimate&);
template cudaError_t launch(cudaStream_t, Index, Index, const SumSquares&);
template cudaError_t launch(cudaStream_t, Index, Index, const GatherSignals&);
template cudaError_t launch(cudaStream_t, Index, Index, const AddPowers&);
template cudaError_t launch(cudaStream_t, Index, Index, const SumLanes&);
template cudaError_t launch(cudaStream_t, Index, Index, const StoreLags&);

}  // namespace sonatlas::cuda
