"""Arrays on the GPU. They pass to and from other libraries through DLPack, without a copy."""

import copy
import math
import sys
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core
from .errors import InputError

# DLPack's numbers for a GPU's own memory, for managed memory, and for CUDA's default stream.
_CUDA, _MANAGED, _DEFAULT_STREAM = 2, 13, 1


def is_on_device(array: Any) -> bool:
    """Say whether this is an array in the memory of a CUDA device."""
    place = getattr(array, "__dlpack_device__", None)
    return place is not None and place()[0] in (_CUDA, _MANAGED)


def _borrowed(name: str, array: Any) -> _core.Foreign:
    """Return a view of real numbers in C order. The default stream waits for their producer."""
    if is_on_device(array):
        try:
            foreign = _core.Foreign(array.__dlpack__(stream=_DEFAULT_STREAM))
        except (BufferError, RuntimeError, TypeError) as error:
            raise InputError(f"{name}: cannot be taken through DLPack: {error}") from None
    else:
        foreign = _core.Foreign(np.ascontiguousarray(array))
    if foreign.type_name not in ("float64", "float32"):
        raise InputError(f"{name}: must hold float64 or float32")
    if not foreign.is_contiguous:
        raise InputError(f"{name}: on the GPU it must be contiguous, in C order")
    return foreign


class DeviceArray:
    """Real numbers on the current CUDA device.

    `DeviceArray(array)` copies an array of float64 or float32 there. Any library's `from_dlpack`
    takes it as it is. Whole numbers and slices give views.
    """

    def __init__(self, array: Any) -> None:
        source = _borrowed("array", array)
        self._allocate(tuple(source.shape), source.type_name)
        self._memory.write(0, source)

    @classmethod
    def _empty(cls, shape: tuple[int, ...], dtype: DTypeLike) -> "DeviceArray":
        array = cls.__new__(cls)
        array._allocate(shape, dtype)
        return array

    def _allocate(self, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self._memory = _core.DeviceMemory(math.prod(shape) * self.dtype.itemsize)
        self._start = 0  # these two are in values
        self._strides = tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return f"<tase.DeviceArray of {self.dtype}, {self.shape}>"

    def __getitem__(self, index: int | slice | tuple[int | slice, ...]) -> "DeviceArray":
        parts = index if isinstance(index, tuple) else (index,)
        if len(parts) > len(self.shape):
            raise IndexError(f"{len(parts)} indices are too many for the shape {self.shape}")
        view, shape, strides = copy.copy(self), [], []
        for part, count, stride in zip(parts, self.shape, self._strides, strict=False):
            taken = range(count)[part]
            if isinstance(taken, range):
                if taken.step < 0:
                    raise IndexError("a slice of a DeviceArray cannot run backwards")
                shape.append(len(taken))
                strides.append(stride * taken.step)
                taken = taken.start if taken else 0
            view._start += stride * taken
        view.shape = (*shape, *self.shape[len(parts) :])
        view._strides = (*strides, *self._strides[len(parts) :])
        return view

    def _swapped(self) -> "DeviceArray":
        """Return a view with the first two axes exchanged."""
        view = copy.copy(self)
        view.shape = (self.shape[1], self.shape[0], *self.shape[2:])
        view._strides = (self._strides[1], self._strides[0], *self._strides[2:])
        return view

    def _fill(self, name: str, values: Any) -> None:
        """Write values of its type to each of its last axes that they fit. It has no gaps."""
        source = _borrowed(name, values)
        if source.type_name != self.dtype.name:
            raise InputError(
                f"{name}: holds {source.type_name}, but the run is in {self.dtype.name}; "
                f'convert it, or give dtype="{source.type_name}"'
            )
        for start in range(0, math.prod(self.shape), math.prod(source.shape)):
            self._memory.write((self._start + start) * self.dtype.itemsize, source)

    def numpy(self) -> NDArray[Any]:
        """Return a copy on the host."""
        reach = sum((n - 1) * step for n, step in zip(self.shape, self._strides, strict=True))
        values = np.empty(0 if 0 in self.shape else reach + 1, self.dtype)
        self._memory.read(self._start * self.dtype.itemsize if values.size else 0, values)
        strides = [stride * self.dtype.itemsize for stride in self._strides]
        return np.lib.stride_tricks.as_strided(values, self.shape, strides).copy()

    def __dlpack_device__(self) -> tuple[int, int]:
        return _CUDA, self._memory.device_index

    def __dlpack__(self, **options: Any) -> Any:
        """Return a capsule. All work on the values has ended, so any stream may read them."""
        start, is_float = self._start * self.dtype.itemsize, self.dtype == np.float32
        return self._memory.view(start, self.shape, self._strides, is_float).__dlpack__(**options)


def like(model: Any, array: DeviceArray) -> Any:
    """Return the array in the library of `model`, if that has a `from_dlpack`."""
    if hasattr(model, "__array_namespace__"):
        library = model.__array_namespace__()
    else:
        library = sys.modules.get(type(model).__module__.partition(".")[0])
    return getattr(library, "from_dlpack", lambda own: own)(array)
