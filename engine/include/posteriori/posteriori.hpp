#pragma once

#include "posteriori/answer.hpp"
#include "posteriori/backend.hpp"
#include "posteriori/builder.hpp"
#include "posteriori/error.hpp"
#include "posteriori/files.hpp"
#include "posteriori/inference.hpp"
#include "posteriori/model.hpp"
#include "posteriori/options.hpp"
#include "posteriori/output.hpp"
#include "posteriori/pictures.hpp"
#include "posteriori/query.hpp"
