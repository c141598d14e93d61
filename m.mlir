module @jit__lambda attributes {mhlo.num_partitions = 1 : i32, mhlo.num_replicas = 1 : i32} {
  sdy.mesh @maximal_mesh_0 = <[], device_ids=[0]> {stablehlo.mesh = {axes = [], device_ids = dense<0> : tensor<1xi64>}}
  func.func public @main(%arg0: tensor<2xf64>) -> (tensor<2xf64> {jax.result_info = "result.x"}, tensor<f64> {jax.result_info = "result.fun"}, tensor<i32> {jax.result_info = "result.status"}, tensor<f64> {jax.result_info = "result.violation"}, tensor<f64> {jax.result_info = "result.optimality"}, tensor<2xf64> {jax.result_info = "result.multipliers.bounds"}, tensor<2xi1> {jax.result_info = "result.active.bounds"}, tensor<i32> {jax.result_info = "result.steps"}, tensor<i32> {jax.result_info = "result.linearizations"}, tensor<i32> {jax.result_info = "result.evaluations"}, tensor<i32> {jax.result_info = "result._verdict"}, tensor<i32> {jax.result_info = "result._culprit"}) {
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<2xf64>
    %cst_0 = stablehlo.constant dense<> : tensor<0x2xf64>
    %cst_1 = stablehlo.constant dense<0xFFF0000000000000> : tensor<2xf64>
    %cst_2 = stablehlo.constant dense<0x7FF0000000000000> : tensor<2xf64>
    %cst_3 = stablehlo.constant dense<1.000000e-08> : tensor<f64>
    %0:12 = call @solve(%arg0, %cst, %cst_0, %cst_1, %cst_2, %cst_3) : (tensor<2xf64>, tensor<2xf64>, tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<f64>) -> (tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<f64>, tensor<2xf64>, tensor<2xi1>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>)
    return %0#0, %0#1, %0#2, %0#3, %0#4, %0#5, %0#6, %0#7, %0#8, %0#9, %0#10, %0#11 : tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<f64>, tensor<2xf64>, tensor<2xi1>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>
  }
  func.func private @solve(%arg0: tensor<2xf64>, %arg1: tensor<2xf64>, %arg2: tensor<0x2xf64>, %arg3: tensor<2xf64>, %arg4: tensor<2xf64>, %arg5: tensor<f64>) -> (tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<f64>, tensor<2xf64>, tensor<2xi1>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>) {
    %c = stablehlo.constant dense<[0, 1]> : tensor<2xi32>
    %0 = call @clip(%arg1, %arg3, %arg4) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %1 = stablehlo.subtract %arg4, %arg3 : tensor<2xf64>
    %cst = stablehlo.constant dense<2.000000e+00> : tensor<f64>
    %2 = stablehlo.broadcast_in_dim %cst, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %3 = stablehlo.divide %1, %2 : tensor<2xf64>
    %4 = stablehlo.subtract %0, %arg1 : tensor<2xf64>
    %5 = stablehlo.negate %3 : tensor<2xf64>
    %6 = call @clip(%4, %5, %3) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %7 = stablehlo.add %0, %6 : tensor<2xf64>
    %8 = stablehlo.compare EQ, %arg3, %arg4, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %9 = stablehlo.convert %8 : (tensor<2xi1>) -> tensor<2xi32>
    %cst_0 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %10 = stablehlo.broadcast_in_dim %cst_0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %11:14 = call @engine(%arg0, %arg1, %arg2, %arg3, %arg4, %arg5, %7, %9, %10) : (tensor<2xf64>, tensor<2xf64>, tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<2xi32>, tensor<2xf64>) -> (tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<2xi32>, tensor<f64>, tensor<f64>, tensor<i32>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>)
    %cst_1 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
    %12 = stablehlo.multiply %cst_1, %11#1 : tensor<f64>
    %c_2 = stablehlo.constant dense<10> : tensor<i64>
    %13 = call @floor_divide(%11#6, %c_2) : (tensor<i32>, tensor<i64>) -> tensor<i32>
    %cst_3 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
    %14 = stablehlo.broadcast_in_dim %cst_3, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %15 = stablehlo.multiply %14, %11#2 : tensor<2xf64>
    %c_4 = stablehlo.constant dense<0> : tensor<i32>
    %16 = stablehlo.broadcast_in_dim %c_4, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %17 = stablehlo.compare NE, %11#3, %16, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %18 = stablehlo.compare EQ, %arg3, %arg4, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %19 = stablehlo.or %17, %18 : tensor<2xi1>
    %20 = call @dynamic_index_in_dim_54(%c, %11#7) : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
    return %11#0, %12, %13, %11#4, %11#5, %15, %19, %11#11, %11#12, %11#13, %11#6, %20 : tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<f64>, tensor<2xf64>, tensor<2xi1>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>
  }
  func.func private @clip(%arg0: tensor<2xf64>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.maximum %arg1, %arg0 : tensor<2xf64>
    %1 = stablehlo.minimum %arg2, %0 : tensor<2xf64>
    return %1 : tensor<2xf64>
  }
  func.func private @engine(%arg0: tensor<2xf64>, %arg1: tensor<2xf64>, %arg2: tensor<0x2xf64>, %arg3: tensor<2xf64>, %arg4: tensor<2xf64>, %arg5: tensor<f64>, %arg6: tensor<2xf64>, %arg7: tensor<2xi32>, %arg8: tensor<2xf64>) -> (tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<2xi32>, tensor<f64>, tensor<f64>, tensor<i32>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>) {
    %c = stablehlo.constant dense<[[[0, 1]]]> : tensor<1x1x2xi32>
    %c_0 = stablehlo.constant dense<0> : tensor<2x2xi32>
    %c_1 = stablehlo.constant dense<false> : tensor<2x2xi1>
    %c_2 = stablehlo.constant dense<[[true, false], [false, true]]> : tensor<2x2xi1>
    %cst = stablehlo.constant dense<[0.80901699437494745, 0.6180339887498949]> : tensor<2xf64>
    %cst_3 = stablehlo.constant dense<[[1.000000e+00, 0.000000e+00], [0.000000e+00, 1.000000e+00]]> : tensor<2x2xf64>
    %0 = call @clip_0(%arg6, %arg3, %arg4) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %1 = stablehlo.compare LE, %arg3, %arg4, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %cst_4 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
    %2 = stablehlo.broadcast_in_dim %cst_4, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %3 = stablehlo.compare LT, %arg3, %2, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %4 = stablehlo.and %1, %3 : tensor<2xi1>
    %cst_5 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
    %5 = stablehlo.broadcast_in_dim %cst_5, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %6 = stablehlo.compare GT, %arg4, %5, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %7 = stablehlo.and %4, %6 : tensor<2xi1>
    %8 = stablehlo.not %7 : tensor<2xi1>
    %9 = stablehlo.is_finite %arg2 : (tensor<0x2xf64>) -> tensor<0x2xi1>
    %c_6 = stablehlo.constant dense<true> : tensor<i1>
    %10 = stablehlo.reduce(%9 init: %c_6) applies stablehlo.and across dimensions = [1] : (tensor<0x2xi1>, tensor<i1>) -> tensor<0xi1>
    %11 = stablehlo.not %10 : tensor<0xi1>
    %c_7 = stablehlo.constant dense<0> : tensor<i64>
    %12 = call @_pad(%11, %c_7) : (tensor<0xi1>, tensor<i64>) -> tensor<2xi1>
    %cst_8 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %13 = stablehlo.compare GT, %arg5, %cst_8, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %c_9 = stablehlo.constant dense<-1> : tensor<i32>
    %c_10 = stablehlo.constant dense<63> : tensor<i64>
    %14 = call @_where(%13, %c_9, %c_10) : (tensor<i1>, tensor<i32>, tensor<i64>) -> tensor<i32>
    %c_11 = stablehlo.constant dense<false> : tensor<i1>
    %15 = stablehlo.reduce(%12 init: %c_11) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
    %c_12 = stablehlo.constant dense<62> : tensor<i64>
    %16 = call @_where_1(%15, %c_12, %14) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
    %c_13 = stablehlo.constant dense<false> : tensor<i1>
    %17 = stablehlo.reduce(%8 init: %c_13) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
    %c_14 = stablehlo.constant dense<61> : tensor<i64>
    %18 = call @_where_1(%17, %c_14, %16) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
    %19 = stablehlo.is_finite %arg1 : (tensor<2xf64>) -> tensor<2xi1>
    %c_15 = stablehlo.constant dense<true> : tensor<i1>
    %20 = stablehlo.reduce(%19 init: %c_15) applies stablehlo.and across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
    %c_16 = stablehlo.constant dense<60> : tensor<i64>
    %21 = call @_where(%20, %18, %c_16) : (tensor<i1>, tensor<i32>, tensor<i64>) -> tensor<i32>
    %cst_17 = stablehlo.constant dense<0x7FF8000000000000> : tensor<f64>
    %22 = stablehlo.broadcast_in_dim %cst_17, dims = [] : (tensor<f64>) -> tensor<1xf64>
    %23 = stablehlo.abs %0 : tensor<2xf64>
    %24 = call @clip_0(%arg1, %arg3, %arg4) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %25 = stablehlo.abs %24 : tensor<2xf64>
    %26 = stablehlo.maximum %23, %25 : tensor<2xf64>
    %cst_18 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %27 = stablehlo.broadcast_in_dim %cst_18, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %28 = stablehlo.compare GT, %26, %27, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %c_19 = stablehlo.constant dense<1> : tensor<i64>
    %29 = call @_where_2(%28, %26, %c_19) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
    %30 = stablehlo.dot_general %arg2, %0, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
    %31 = stablehlo.slice %arg3 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
    %32 = stablehlo.slice %arg4 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
    %33 = call @clip_3(%30, %31, %32) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
    %34 = stablehlo.subtract %30, %33 : tensor<0xf64>
    %35 = stablehlo.abs %34 : tensor<0xf64>
    %36 = stablehlo.abs %arg2 : tensor<0x2xf64>
    %37 = stablehlo.abs %0 : tensor<2xf64>
    %38 = stablehlo.dot_general %36, %37, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
    %cst_20 = stablehlo.constant dense<1.000000e-13> : tensor<f64>
    %39 = stablehlo.broadcast_in_dim %cst_20, dims = [] : (tensor<f64>) -> tensor<0xf64>
    %40 = stablehlo.multiply %39, %38 : tensor<0xf64>
    %41 = stablehlo.compare GT, %35, %40, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
    %42 = stablehlo.slice %arg3 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
    %cst_21 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %43 = stablehlo.broadcast_in_dim %cst_21, dims = [] : (tensor<f64>) -> tensor<0xf64>
    %c_22 = stablehlo.constant dense<false> : tensor<i1>
    %44 = stablehlo.reduce(%41 init: %c_22) applies stablehlo.or across dimensions = [0] : (tensor<0xi1>, tensor<i1>) -> tensor<i1>
    %c_23 = stablehlo.constant dense<0> : tensor<i32>
    %c_24 = stablehlo.constant dense<1> : tensor<i64>
    %45 = call @_where(%44, %c_23, %c_24) : (tensor<i1>, tensor<i32>, tensor<i64>) -> tensor<i32>
    %cst_25 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %cst_26 = stablehlo.constant dense<5.000000e-01> : tensor<f64>
    %46 = stablehlo.add %cst_25, %cst_26 : tensor<f64>
    %cst_27 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %47 = stablehlo.broadcast_in_dim %cst_27, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %cst_28 = stablehlo.constant dense<0x7FF8000000000000> : tensor<f64>
    %cst_29 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %c_30 = stablehlo.constant dense<0> : tensor<i32>
    %c_31 = stablehlo.constant dense<0> : tensor<i32>
    %c_32 = stablehlo.constant dense<0> : tensor<i32>
    %cst_33 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %c_34 = stablehlo.constant dense<false> : tensor<i1>
    %c_35 = stablehlo.constant dense<false> : tensor<i1>
    %c_36 = stablehlo.constant dense<40> : tensor<i32>
    %cst_37 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %c_38 = stablehlo.constant dense<false> : tensor<i1>
    %cst_39 = stablehlo.constant dense<0x7FF8000000000000> : tensor<f64>
    %cst_40 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %c_41 = stablehlo.constant dense<0> : tensor<i32>
    %c_42 = stablehlo.constant dense<0> : tensor<i32>
    %c_43 = stablehlo.constant dense<0> : tensor<i32>
    %cst_44 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %c_45 = stablehlo.constant dense<false> : tensor<i1>
    %c_46 = stablehlo.constant dense<false> : tensor<i1>
    %c_47 = stablehlo.constant dense<40> : tensor<i32>
    %cst_48 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %c_49 = stablehlo.constant dense<false> : tensor<i1>
    %c_50 = stablehlo.constant dense<0> : tensor<i32>
    %48:60 = stablehlo.while(%iterArg = %arg3, %iterArg_67 = %arg4, %iterArg_68 = %arg0, %iterArg_69 = %c, %iterArg_70 = %c_0, %iterArg_71 = %c_1, %iterArg_72 = %c_2, %iterArg_73 = %arg2, %iterArg_74 = %arg5, %iterArg_75 = %cst, %iterArg_76 = %cst_3, %iterArg_77 = %0, %iterArg_78 = %22, %iterArg_79 = %arg7, %iterArg_80 = %arg8, %iterArg_81 = %cst_28, %iterArg_82 = %21, %iterArg_83 = %26, %iterArg_84 = %cst_29, %iterArg_85 = %29, %iterArg_86 = %c_30, %iterArg_87 = %c_31, %iterArg_88 = %c_32, %iterArg_89 = %45, %iterArg_90 = %46, %iterArg_91 = %43, %iterArg_92 = %43, %iterArg_93 = %cst_33, %iterArg_94 = %0, %iterArg_95 = %47, %iterArg_96 = %c_34, %iterArg_97 = %c_35, %iterArg_98 = %c_36, %iterArg_99 = %cst_37, %iterArg_100 = %c_38, %iterArg_101 = %0, %iterArg_102 = %22, %iterArg_103 = %arg7, %iterArg_104 = %arg8, %iterArg_105 = %cst_39, %iterArg_106 = %21, %iterArg_107 = %26, %iterArg_108 = %cst_40, %iterArg_109 = %29, %iterArg_110 = %c_41, %iterArg_111 = %c_42, %iterArg_112 = %c_43, %iterArg_113 = %45, %iterArg_114 = %46, %iterArg_115 = %43, %iterArg_116 = %43, %iterArg_117 = %cst_44, %iterArg_118 = %0, %iterArg_119 = %47, %iterArg_120 = %c_45, %iterArg_121 = %c_46, %iterArg_122 = %c_47, %iterArg_123 = %cst_48, %iterArg_124 = %c_49, %iterArg_125 = %c_50) : tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<1x1x2xi32>, tensor<2x2xi32>, tensor<2x2xi1>, tensor<2x2xi1>, tensor<0x2xf64>, tensor<f64>, tensor<2xf64>, tensor<2x2xf64>, tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>, tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>, tensor<i32>
    cond {
      %c_126 = stablehlo.constant dense<-1> : tensor<i32>
      %97 = stablehlo.compare EQ, %iterArg_82, %c_126, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %c_127 = stablehlo.constant dense<2> : tensor<i32>
      %98 = stablehlo.compare LT, %iterArg_125, %c_127, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %99 = stablehlo.and %97, %98 : tensor<i1>
      stablehlo.return %99 : tensor<i1>
    } do {
      %97:35 = stablehlo.while(%iterArg_152 = %iterArg, %iterArg_153 = %iterArg_67, %iterArg_154 = %iterArg_68, %iterArg_155 = %iterArg_69, %iterArg_156 = %iterArg_70, %iterArg_157 = %iterArg_71, %iterArg_158 = %iterArg_72, %iterArg_159 = %iterArg_73, %iterArg_160 = %iterArg_74, %iterArg_161 = %iterArg_75, %iterArg_162 = %iterArg_76, %iterArg_163 = %iterArg_77, %iterArg_164 = %iterArg_78, %iterArg_165 = %iterArg_79, %iterArg_166 = %iterArg_80, %iterArg_167 = %iterArg_81, %iterArg_168 = %iterArg_82, %iterArg_169 = %iterArg_83, %iterArg_170 = %iterArg_84, %iterArg_171 = %iterArg_85, %iterArg_172 = %iterArg_86, %iterArg_173 = %iterArg_87, %iterArg_174 = %iterArg_88, %iterArg_175 = %iterArg_89, %iterArg_176 = %iterArg_90, %iterArg_177 = %iterArg_91, %iterArg_178 = %iterArg_92, %iterArg_179 = %iterArg_93, %iterArg_180 = %iterArg_94, %iterArg_181 = %iterArg_95, %iterArg_182 = %iterArg_96, %iterArg_183 = %iterArg_97, %iterArg_184 = %iterArg_98, %iterArg_185 = %iterArg_99, %iterArg_186 = %iterArg_100) : tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<1x1x2xi32>, tensor<2x2xi32>, tensor<2x2xi1>, tensor<2x2xi1>, tensor<0x2xf64>, tensor<f64>, tensor<2xf64>, tensor<2x2xf64>, tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>
      cond {
        %c_187 = stablehlo.constant dense<-1> : tensor<i32>
        %171 = stablehlo.compare EQ, %iterArg_168, %c_187, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        stablehlo.return %171 : tensor<i1>
      } do {
        %cst_187 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
        %171 = stablehlo.broadcast_in_dim %cst_187, dims = [] : (tensor<f64>) -> tensor<1xf64>
        %172 = stablehlo.slice %iterArg_166 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %173 = stablehlo.negate %172 : tensor<0xf64>
        %174 = stablehlo.concatenate %171, %173, dim = 0 : (tensor<1xf64>, tensor<0xf64>) -> tensor<1xf64>
        %c_188 = stablehlo.constant dense<2> : tensor<i32>
        %175 = stablehlo.compare EQ, %iterArg_175, %c_188, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %176 = stablehlo.multiply %iterArg_178, %iterArg_178 : tensor<0xf64>
        %177 = stablehlo.slice %iterArg_164 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
        %178 = stablehlo.slice %iterArg_152 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %179 = stablehlo.slice %iterArg_153 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %180 = func.call @clip_3(%177, %178, %179) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
        %181 = stablehlo.subtract %177, %180 : tensor<0xf64>
        %182 = stablehlo.multiply %176, %181 : tensor<0xf64>
        %c_189 = stablehlo.constant dense<0> : tensor<i64>
        %183 = func.call @_pad_4(%182, %c_189) : (tensor<0xf64>, tensor<i64>) -> tensor<1xf64>
        %184 = func.call @_where_5(%175, %183, %174) : (tensor<i1>, tensor<1xf64>, tensor<1xf64>) -> tensor<1xf64>
        %cst_190 = stablehlo.constant dense<1.2110908904786686E-5> : tensor<f64>
        %185 = stablehlo.broadcast_in_dim %cst_190, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %186 = stablehlo.multiply %185, %iterArg_171 : tensor<2xf64>
        %187 = stablehlo.subtract %iterArg_163, %iterArg_152 : tensor<2xf64>
        %188 = stablehlo.subtract %iterArg_153, %iterArg_163 : tensor<2xf64>
        %189 = stablehlo.minimum %187, %188 : tensor<2xf64>
        %190 = stablehlo.compare GT, %189, %186, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %191 = stablehlo.compare GE, %188, %187, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %cst_191 = stablehlo.constant dense<3.000000e+00> : tensor<f64>
        %192 = stablehlo.broadcast_in_dim %cst_191, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %193 = stablehlo.divide %188, %192 : tensor<2xf64>
        %194 = stablehlo.minimum %186, %193 : tensor<2xf64>
        %cst_192 = stablehlo.constant dense<3.000000e+00> : tensor<f64>
        %195 = stablehlo.broadcast_in_dim %cst_192, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %196 = stablehlo.divide %187, %195 : tensor<2xf64>
        %197 = stablehlo.minimum %186, %196 : tensor<2xf64>
        %198 = stablehlo.negate %197 : tensor<2xf64>
        %199 = func.call @_where_6(%191, %194, %198) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %200 = func.call @_where_6(%190, %186, %199) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %201 = stablehlo.add %iterArg_163, %200 : tensor<2xf64>
        %202 = func.call @clip_0(%201, %iterArg_152, %iterArg_153) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %203 = stablehlo.subtract %202, %iterArg_163 : tensor<2xf64>
        %204 = stablehlo.negate %186 : tensor<2xf64>
        %cst_193 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
        %205 = stablehlo.broadcast_in_dim %cst_193, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %206 = stablehlo.multiply %205, %199 : tensor<2xf64>
        %207 = func.call @_where_6(%190, %204, %206) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %208 = stablehlo.add %iterArg_163, %207 : tensor<2xf64>
        %209 = func.call @clip_0(%208, %iterArg_152, %iterArg_153) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %210 = stablehlo.subtract %209, %iterArg_163 : tensor<2xf64>
        %cst_194 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %211 = stablehlo.broadcast_in_dim %cst_194, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %212 = stablehlo.compare NE, %203, %211, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %213 = stablehlo.compare NE, %210, %203, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %214 = stablehlo.and %212, %213 : tensor<2xi1>
        %c_195 = stablehlo.constant dense<0> : tensor<i64>
        %215 = func.call @_where_2(%214, %203, %c_195) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
        %c_196 = stablehlo.constant dense<0> : tensor<i64>
        %216 = func.call @_where_2(%214, %210, %c_196) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
        %217 = func.call @call(%iterArg_163, %iterArg_154) : (tensor<2xf64>, tensor<2xf64>) -> tensor<f64>
        %218 = stablehlo.reshape %217 : (tensor<f64>) -> tensor<1xf64>
        %219 = stablehlo.concatenate %215, %216, dim = 0 : (tensor<2xf64>, tensor<2xf64>) -> tensor<4xf64>
        %220 = stablehlo.broadcast_in_dim %iterArg_163, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
        %221 = func.call @_diag(%215) : (tensor<2xf64>) -> tensor<2x2xf64>
        %222 = stablehlo.broadcast_in_dim %220, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
        %223 = stablehlo.add %222, %221 : tensor<2x2xf64>
        %224 = stablehlo.broadcast_in_dim %iterArg_163, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
        %225 = func.call @_diag(%216) : (tensor<2xf64>) -> tensor<2x2xf64>
        %226 = stablehlo.broadcast_in_dim %224, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
        %227 = stablehlo.add %226, %225 : tensor<2x2xf64>
        %228 = stablehlo.concatenate %223, %227, dim = 0 : (tensor<2x2xf64>, tensor<2x2xf64>) -> tensor<4x2xf64>
        %229 = func.call @call_8(%228, %iterArg_154) : (tensor<4x2xf64>, tensor<2xf64>) -> tensor<4xf64>
        %230 = stablehlo.reshape %229 : (tensor<4xf64>) -> tensor<4x1xf64>
        %231 = stablehlo.broadcast_in_dim %218, dims = [1] : (tensor<1xf64>) -> tensor<1x1xf64>
        %232 = stablehlo.broadcast_in_dim %231, dims = [0, 1] : (tensor<1x1xf64>) -> tensor<4x1xf64>
        %233 = stablehlo.subtract %230, %232 : tensor<4x1xf64>
        %234 = stablehlo.transpose %233, dims = [1, 0] : (tensor<4x1xf64>) -> tensor<1x4xf64>
        %cst_197 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %235 = stablehlo.broadcast_in_dim %cst_197, dims = [] : (tensor<f64>) -> tensor<4xf64>
        %236 = stablehlo.compare NE, %219, %235, FLOAT : (tensor<4xf64>, tensor<4xf64>) -> tensor<4xi1>
        %cst_198 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
        %237 = stablehlo.broadcast_in_dim %cst_198, dims = [] : (tensor<f64>) -> tensor<4xf64>
        %238 = stablehlo.divide %237, %219 : tensor<4xf64>
        %c_199 = stablehlo.constant dense<0> : tensor<i64>
        %239 = func.call @_where_9(%236, %238, %c_199) : (tensor<4xi1>, tensor<4xf64>, tensor<i64>) -> tensor<4xf64>
        %240 = stablehlo.broadcast_in_dim %239, dims = [1] : (tensor<4xf64>) -> tensor<1x4xf64>
        %241 = stablehlo.multiply %234, %240 : tensor<1x4xf64>
        %242 = stablehlo.slice %241 [0:1, 0:2] : (tensor<1x4xf64>) -> tensor<1x2xf64>
        %243 = stablehlo.slice %241 [0:1, 2:4] : (tensor<1x4xf64>) -> tensor<1x2xf64>
        %244 = stablehlo.subtract %242, %243 : tensor<1x2xf64>
        %cst_200 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %245 = stablehlo.broadcast_in_dim %cst_200, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %246 = stablehlo.compare NE, %215, %245, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %247 = stablehlo.subtract %215, %216 : tensor<2xf64>
        %cst_201 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
        %248 = stablehlo.broadcast_in_dim %cst_201, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %249 = stablehlo.divide %248, %247 : tensor<2xf64>
        %c_202 = stablehlo.constant dense<0> : tensor<i64>
        %250 = func.call @_where_2(%246, %249, %c_202) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
        %251 = stablehlo.broadcast_in_dim %250, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
        %252 = stablehlo.multiply %244, %251 : tensor<1x2xf64>
        %253 = stablehlo.broadcast_in_dim %215, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
        %254 = stablehlo.multiply %252, %253 : tensor<1x2xf64>
        %255 = stablehlo.subtract %242, %254 : tensor<1x2xf64>
        %cst_203 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
        %256 = stablehlo.broadcast_in_dim %cst_203, dims = [] : (tensor<f64>) -> tensor<1x2xf64>
        %257 = stablehlo.multiply %256, %252 : tensor<1x2xf64>
        %258 = stablehlo.add %iterArg_163, %215 : tensor<2xf64>
        %259 = func.call @clip_0(%258, %iterArg_152, %iterArg_153) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %cst_204 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %260 = stablehlo.broadcast_in_dim %cst_204, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %261 = stablehlo.compare NE, %215, %260, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %cst_205 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
        %262 = stablehlo.broadcast_in_dim %cst_205, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %263 = stablehlo.divide %262, %215 : tensor<2xf64>
        %c_206 = stablehlo.constant dense<0> : tensor<i64>
        %264 = func.call @_where_2(%261, %263, %c_206) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
        %265 = stablehlo.dot_general %184, %257, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<1xf64>, tensor<1x2xf64>) -> tensor<2xf64>
        %266 = func.call @_diag(%265) : (tensor<2xf64>) -> tensor<2x2xf64>
        %cst_207 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %267 = stablehlo.broadcast_in_dim %cst_207, dims = [] : (tensor<f64>) -> tensor<1x1xf64>
        %c_208 = stablehlo.constant dense<0> : tensor<i64>
        %268:8 = stablehlo.while(%iterArg_316 = %iterArg_155, %iterArg_317 = %259, %iterArg_318 = %iterArg_163, %iterArg_319 = %iterArg_154, %iterArg_320 = %218, %iterArg_321 = %184, %iterArg_322 = %c_208, %iterArg_323 = %267) : tensor<1x1x2xi32>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<1xf64>, tensor<1xf64>, tensor<i64>, tensor<1x1xf64>
        cond {
          %c_324 = stablehlo.constant dense<1> : tensor<i64>
          %619 = stablehlo.compare LT, %iterArg_322, %c_324, SIGNED : (tensor<i64>, tensor<i64>) -> tensor<i1>
          stablehlo.return %619 : tensor<i1>
        } do {
          %619 = func.call @dynamic_index_in_dim(%iterArg_316, %iterArg_322) : (tensor<1x1x2xi32>, tensor<i64>) -> tensor<1x2xi32>
          %620 = func.call @closed_call(%iterArg_317, %iterArg_318, %iterArg_319, %iterArg_320, %iterArg_321, %619) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<1xf64>, tensor<1xf64>, tensor<1x2xi32>) -> tensor<1xf64>
          %621 = func.call @dynamic_update_index_in_dim(%iterArg_323, %620, %iterArg_322) : (tensor<1x1xf64>, tensor<1xf64>, tensor<i64>) -> tensor<1x1xf64>
          %c_324 = stablehlo.constant dense<1> : tensor<i64>
          %622 = stablehlo.add %iterArg_322, %c_324 : tensor<i64>
          stablehlo.return %iterArg_316, %iterArg_317, %iterArg_318, %iterArg_319, %iterArg_320, %iterArg_321, %622, %621 : tensor<1x1x2xi32>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<1xf64>, tensor<1xf64>, tensor<i64>, tensor<1x1xf64>
        }
        %269 = stablehlo.reshape %268#7 : (tensor<1x1xf64>) -> tensor<1xf64>
        %270 = stablehlo.dot_general %184, %255, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<1xf64>, tensor<1x2xf64>) -> tensor<2xf64>
        %271 = stablehlo.multiply %270, %215 : tensor<2xf64>
        %272 = func.call @_diag_12(%266) : (tensor<2x2xf64>) -> tensor<2xf64>
        %273 = stablehlo.multiply %215, %215 : tensor<2xf64>
        %274 = stablehlo.multiply %272, %273 : tensor<2xf64>
        %cst_209 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
        %275 = stablehlo.broadcast_in_dim %cst_209, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %276 = stablehlo.divide %274, %275 : tensor<2xf64>
        %277 = stablehlo.add %271, %276 : tensor<2xf64>
        %c_210 = stablehlo.constant dense<1> : tensor<i32>
        %278 = stablehlo.broadcast_in_dim %c_210, dims = [] : (tensor<i32>) -> tensor<2x2xi32>
        %279 = stablehlo.add %iterArg_156, %278 : tensor<2x2xi32>
        %280 = stablehlo.select %iterArg_157, %279, %iterArg_156 : tensor<2x2xi1>, tensor<2x2xi32>
        %281 = stablehlo.broadcast_in_dim %280, dims = [0, 1] : (tensor<2x2xi32>) -> tensor<2x2x1xi32>
        %282 = "stablehlo.gather"(%269, %281) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0], start_index_map = [0], index_vector_dim = 2>, indices_are_sorted = false, slice_sizes = array<i64: 1>}> : (tensor<1xf64>, tensor<2x2x1xi32>) -> tensor<2x2xf64>
        %283 = stablehlo.broadcast_in_dim %277, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
        %284 = stablehlo.broadcast_in_dim %283, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
        %285 = stablehlo.subtract %282, %284 : tensor<2x2xf64>
        %286 = stablehlo.broadcast_in_dim %277, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
        %287 = stablehlo.broadcast_in_dim %286, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
        %288 = stablehlo.subtract %285, %287 : tensor<2x2xf64>
        %289 = stablehlo.broadcast_in_dim %264, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
        %290 = stablehlo.broadcast_in_dim %264, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
        %291 = stablehlo.broadcast_in_dim %289, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
        %292 = stablehlo.broadcast_in_dim %290, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
        %293 = stablehlo.multiply %291, %292 : tensor<2x2xf64>
        %294 = stablehlo.multiply %288, %293 : tensor<2x2xf64>
        %295 = func.call @_where_13(%iterArg_158, %266, %294) : (tensor<2x2xi1>, tensor<2x2xf64>, tensor<2x2xf64>) -> tensor<2x2xf64>
        %296 = stablehlo.abs %218 : tensor<1xf64>
        %297 = stablehlo.abs %255 : tensor<1x2xf64>
        %298 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %299 = stablehlo.dot_general %297, %298, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<1x2xf64>, tensor<2xf64>) -> tensor<1xf64>
        %300 = stablehlo.add %296, %299 : tensor<1xf64>
        %301 = stablehlo.abs %184 : tensor<1xf64>
        %302 = stablehlo.multiply %301, %300 : tensor<1xf64>
        %cst_211 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %303 = stablehlo.reduce(%302 init: %cst_211) applies stablehlo.add across dimensions = [0] : (tensor<1xf64>, tensor<f64>) -> tensor<f64>
        %cst_212 = stablehlo.constant dense<8.8817841970012523E-16> : tensor<f64>
        %304 = stablehlo.multiply %cst_212, %303 : tensor<f64>
        %305 = stablehlo.abs %264 : tensor<2xf64>
        %306 = stablehlo.broadcast_in_dim %304, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %307 = stablehlo.multiply %306, %305 : tensor<2xf64>
        %308 = stablehlo.abs %295 : tensor<2x2xf64>
        %309 = stablehlo.abs %264 : tensor<2xf64>
        %310 = stablehlo.broadcast_in_dim %307, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
        %311 = stablehlo.broadcast_in_dim %309, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
        %312 = stablehlo.broadcast_in_dim %310, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
        %313 = stablehlo.broadcast_in_dim %311, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
        %314 = stablehlo.multiply %312, %313 : tensor<2x2xf64>
        %315 = stablehlo.compare GT, %308, %314, FLOAT : (tensor<2x2xf64>, tensor<2x2xf64>) -> tensor<2x2xi1>
        %c_213 = stablehlo.constant dense<0> : tensor<i64>
        %316 = func.call @_where_14(%315, %295, %c_213) : (tensor<2x2xi1>, tensor<2x2xf64>, tensor<i64>) -> tensor<2x2xf64>
        %317 = stablehlo.is_finite %255 : (tensor<1x2xf64>) -> tensor<1x2xi1>
        %c_214 = stablehlo.constant dense<0> : tensor<i64>
        %318 = func.call @_where_15(%317, %255, %c_214) : (tensor<1x2xi1>, tensor<1x2xf64>, tensor<i64>) -> tensor<1x2xf64>
        %319 = stablehlo.is_finite %218 : (tensor<1xf64>) -> tensor<1xi1>
        %c_215 = stablehlo.constant dense<0> : tensor<i64>
        %320 = func.call @_where_16(%319, %218, %c_215) : (tensor<1xi1>, tensor<1xf64>, tensor<i64>) -> tensor<1xf64>
        %321 = stablehlo.reshape %320 : (tensor<1xf64>) -> tensor<f64>
        %322 = stablehlo.reshape %318 : (tensor<1x2xf64>) -> tensor<2xf64>
        %323 = stablehlo.is_finite %316 : (tensor<2x2xf64>) -> tensor<2x2xi1>
        %c_216 = stablehlo.constant dense<0> : tensor<i64>
        %324 = func.call @_where_14(%323, %316, %c_216) : (tensor<2x2xi1>, tensor<2x2xf64>, tensor<i64>) -> tensor<2x2xf64>
        %325 = stablehlo.reshape %318 : (tensor<1x2xf64>) -> tensor<2xf64>
        %326 = stablehlo.abs %325 : tensor<2xf64>
        %327 = stablehlo.is_finite %307 : (tensor<2xf64>) -> tensor<2xi1>
        %c_217 = stablehlo.constant dense<0> : tensor<i64>
        %328 = func.call @_where_2(%327, %307, %c_217) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
        %329 = stablehlo.dot_general %iterArg_159, %iterArg_163, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
        %330 = stablehlo.slice %320 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
        %331 = stablehlo.concatenate %iterArg_163, %329, %330, dim = 0 : (tensor<2xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<2xf64>
        %332 = stablehlo.slice %318 [1:1, 0:2] : (tensor<1x2xf64>) -> tensor<0x2xf64>
        %333 = stablehlo.concatenate %iterArg_159, %332, dim = 0 : (tensor<0x2xf64>, tensor<0x2xf64>) -> tensor<0x2xf64>
        %cst_218 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %334 = stablehlo.reduce(%255 init: %cst_218) applies stablehlo.add across dimensions = [0, 1] : (tensor<1x2xf64>, tensor<f64>) -> tensor<f64>
        %cst_219 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %335 = stablehlo.reduce(%218 init: %cst_219) applies stablehlo.add across dimensions = [0] : (tensor<1xf64>, tensor<f64>) -> tensor<f64>
        %336 = stablehlo.add %334, %335 : tensor<f64>
        %337 = stablehlo.is_finite %336 : (tensor<f64>) -> tensor<i1>
        %cst_220 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %338 = stablehlo.compare EQ, %iterArg_170, %cst_220, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
        %339 = stablehlo.convert %338 : (tensor<i1>) -> tensor<i32>
        %340:2 = "stablehlo.case"(%339) ({
          stablehlo.return %iterArg_169, %iterArg_170 : tensor<2xf64>, tensor<f64>
        }, {
          %619 = stablehlo.reshape %324 : (tensor<2x2xf64>) -> tensor<4xf64>
          %620 = stablehlo.slice %619 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
          %621 = stablehlo.abs %620 : tensor<2xf64>
          %622 = stablehlo.abs %321 : tensor<f64>
          %623 = stablehlo.multiply %621, %iterArg_169 : tensor<2xf64>
          %624 = stablehlo.add %326, %623 : tensor<2xf64>
          %625 = stablehlo.multiply %624, %iterArg_169 : tensor<2xf64>
          %626 = stablehlo.abs %625 : tensor<2xf64>
          %cst_316 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
          %627 = stablehlo.reduce(%626 init: %cst_316) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %cst_317 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %628 = stablehlo.maximum %cst_317, %627 : tensor<f64>
          %629 = stablehlo.add %622, %628 : tensor<f64>
          %cst_318 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %630 = stablehlo.compare GT, %629, %cst_318, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %631 = stablehlo.multiply %326, %326 : tensor<2xf64>
          %cst_319 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %632 = stablehlo.broadcast_in_dim %cst_319, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %633 = stablehlo.compare GT, %621, %632, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %634 = stablehlo.divide %631, %621 : tensor<2xf64>
          %cst_320 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %635 = func.call @_where_17(%633, %634, %cst_320) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
          %636 = stablehlo.abs %635 : tensor<2xf64>
          %cst_321 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
          %637 = stablehlo.reduce(%636 init: %cst_321) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %cst_322 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %638 = stablehlo.maximum %cst_322, %637 : tensor<f64>
          %639 = func.call @_where_18(%630, %629, %638) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %640 = stablehlo.subtract %331, %iterArg_152 : tensor<2xf64>
          %641 = stablehlo.abs %640 : tensor<2xf64>
          %642 = stablehlo.subtract %iterArg_153, %331 : tensor<2xf64>
          %643 = stablehlo.abs %642 : tensor<2xf64>
          %644 = stablehlo.minimum %641, %643 : tensor<2xf64>
          %645 = stablehlo.abs %333 : tensor<0x2xf64>
          %646 = stablehlo.dot_general %645, %iterArg_169, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
          %647 = stablehlo.concatenate %iterArg_169, %646, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
          %648 = stablehlo.add %644, %647 : tensor<2xf64>
          %cst_323 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %649 = stablehlo.broadcast_in_dim %cst_323, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %650 = stablehlo.compare GT, %648, %649, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_324 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %651 = stablehlo.broadcast_in_dim %cst_324, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %652 = stablehlo.divide %651, %648 : tensor<2xf64>
          %cst_325 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %653 = func.call @_where_17(%650, %652, %cst_325) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
          %654 = stablehlo.slice %653 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %655 = stablehlo.abs %333 : tensor<0x2xf64>
          %656 = stablehlo.dot_general %654, %655, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0xf64>, tensor<0x2xf64>) -> tensor<2xf64>
          %cst_326 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %657 = stablehlo.broadcast_in_dim %cst_326, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %658 = stablehlo.divide %656, %657 : tensor<2xf64>
          %cst_327 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %659 = stablehlo.compare GT, %639, %cst_327, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %660 = stablehlo.broadcast_in_dim %639, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %661 = stablehlo.divide %326, %660 : tensor<2xf64>
          %cst_328 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %662 = func.call @_where_19(%659, %661, %cst_328) : (tensor<i1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
          %cst_329 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %663 = stablehlo.compare GT, %639, %cst_329, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %664 = stablehlo.broadcast_in_dim %639, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %665 = stablehlo.divide %621, %664 : tensor<2xf64>
          %cst_330 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %666 = func.call @_where_19(%663, %665, %cst_330) : (tensor<i1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
          %667 = stablehlo.sqrt %666 : tensor<2xf64>
          %668 = stablehlo.maximum %662, %667 : tensor<2xf64>
          %669 = stablehlo.maximum %658, %668 : tensor<2xf64>
          %cst_331 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %670 = stablehlo.broadcast_in_dim %cst_331, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %671 = stablehlo.compare GT, %669, %670, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_332 = stablehlo.constant dense<3.000000e+00> : tensor<f64>
          %672 = stablehlo.broadcast_in_dim %cst_332, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %673 = stablehlo.divide %672, %669 : tensor<2xf64>
          %cst_333 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %674 = func.call @_where_17(%671, %673, %cst_333) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
          %675 = stablehlo.compare GT, %iterArg_153, %iterArg_152, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %676 = stablehlo.subtract %iterArg_153, %iterArg_152 : tensor<2xf64>
          %c_334 = stablehlo.constant dense<1> : tensor<i64>
          %677 = func.call @_where_2(%675, %676, %c_334) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
          %678 = stablehlo.minimum %674, %677 : tensor<2xf64>
          %cst_335 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %679 = stablehlo.broadcast_in_dim %cst_335, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %680 = stablehlo.compare GT, %669, %679, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_336 = stablehlo.constant dense<1.000000e-04> : tensor<f64>
          %681 = stablehlo.broadcast_in_dim %cst_336, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %682 = stablehlo.multiply %681, %678 : tensor<2xf64>
          %c_337 = stablehlo.constant dense<0> : tensor<i64>
          %683 = func.call @_where_2(%680, %682, %c_337) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
          %cst_338 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %684 = stablehlo.broadcast_in_dim %cst_338, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %685 = stablehlo.compare GT, %iterArg_169, %684, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %686 = stablehlo.maximum %iterArg_169, %683 : tensor<2xf64>
          %687 = func.call @_where_6(%685, %686, %678) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %688 = stablehlo.multiply %621, %687 : tensor<2xf64>
          %689 = stablehlo.add %326, %688 : tensor<2xf64>
          %690 = stablehlo.multiply %689, %687 : tensor<2xf64>
          %691 = stablehlo.abs %690 : tensor<2xf64>
          %cst_339 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
          %692 = stablehlo.reduce(%691 init: %cst_339) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %cst_340 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %693 = stablehlo.maximum %cst_340, %692 : tensor<f64>
          %cst_341 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %694 = stablehlo.compare GT, %693, %cst_341, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %c_342 = stablehlo.constant dense<1> : tensor<i64>
          %695 = func.call @_where_20(%694, %693, %c_342) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
          %696 = func.call @_where_21(%337, %687, %iterArg_171) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %697 = func.call @_where_18(%337, %695, %iterArg_170) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          stablehlo.return %696, %697 : tensor<2xf64>, tensor<f64>
        }) : (tensor<i32>) -> (tensor<2xf64>, tensor<f64>)
        %341 = stablehlo.abs %184 : tensor<1xf64>
        %342 = stablehlo.abs %320 : tensor<1xf64>
        %343 = stablehlo.multiply %341, %342 : tensor<1xf64>
        %cst_221 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %344 = stablehlo.reduce(%343 init: %cst_221) applies stablehlo.add across dimensions = [0] : (tensor<1xf64>, tensor<f64>) -> tensor<f64>
        %345 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %346 = stablehlo.multiply %326, %345 : tensor<2xf64>
        %cst_222 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %347 = stablehlo.reduce(%346 init: %cst_222) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
        %348 = stablehlo.add %344, %347 : tensor<f64>
        %349 = stablehlo.reshape %324 : (tensor<2x2xf64>) -> tensor<4xf64>
        %350 = stablehlo.slice %349 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
        %351 = stablehlo.abs %350 : tensor<2xf64>
        %cst_223 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %352 = stablehlo.broadcast_in_dim %cst_223, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %353 = stablehlo.compare GT, %351, %352, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %354 = stablehlo.broadcast_in_dim %348, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %355 = stablehlo.divide %354, %351 : tensor<2xf64>
        %cst_224 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
        %356 = func.call @_where_17(%353, %355, %cst_224) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
        %357 = stablehlo.sqrt %356 : tensor<2xf64>
        %358 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %359 = stablehlo.maximum %358, %340#0 : tensor<2xf64>
        %360 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %cst_225 = stablehlo.constant dense<1.000000e-03> : tensor<f64>
        %361 = stablehlo.broadcast_in_dim %cst_225, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %362 = stablehlo.multiply %361, %359 : tensor<2xf64>
        %363 = stablehlo.maximum %360, %362 : tensor<2xf64>
        %cst_226 = stablehlo.constant dense<1.000000e-03> : tensor<f64>
        %364 = stablehlo.broadcast_in_dim %cst_226, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %365 = stablehlo.multiply %364, %363 : tensor<2xf64>
        %366 = func.call @clip_0(%357, %365, %359) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %c_227 = stablehlo.constant dense<0> : tensor<i32>
        %367 = stablehlo.add %iterArg_172, %c_227 : tensor<i32>
        %c_228 = stablehlo.constant dense<1> : tensor<i32>
        %368 = stablehlo.add %iterArg_173, %c_228 : tensor<i32>
        %c_229 = stablehlo.constant dense<6> : tensor<i32>
        %369 = stablehlo.add %iterArg_174, %c_229 : tensor<i32>
        %370 = stablehlo.iota dim = 0 : tensor<2xi64>
        %c_230 = stablehlo.constant dense<2> : tensor<i64>
        %371 = stablehlo.broadcast_in_dim %c_230, dims = [] : (tensor<i64>) -> tensor<2xi64>
        %372 = stablehlo.compare GE, %370, %371, SIGNED : (tensor<2xi64>, tensor<2xi64>) -> tensor<2xi1>
        %c_231 = stablehlo.constant dense<1> : tensor<i32>
        %373 = stablehlo.compare NE, %iterArg_175, %c_231, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %374 = stablehlo.broadcast_in_dim %373, dims = [] : (tensor<i1>) -> tensor<2xi1>
        %375 = stablehlo.and %372, %374 : tensor<2xi1>
        %cst_232 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
        %376 = func.call @_where_22(%375, %cst_232, %iterArg_152) : (tensor<2xi1>, tensor<f64>, tensor<2xf64>) -> tensor<2xf64>
        %cst_233 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
        %377 = func.call @_where_22(%375, %cst_233, %iterArg_153) : (tensor<2xi1>, tensor<f64>, tensor<2xf64>) -> tensor<2xf64>
        %378 = func.call @_where_18(%175, %iterArg_179, %340#1) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
        %379 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %380 = stablehlo.maximum %379, %340#0 : tensor<2xf64>
        %381 = stablehlo.multiply %326, %380 : tensor<2xf64>
        %382 = stablehlo.abs %381 : tensor<2xf64>
        %cst_234 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
        %383 = stablehlo.reduce(%382 init: %cst_234) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
        %cst_235 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %384 = stablehlo.maximum %cst_235, %383 : tensor<f64>
        %cst_236 = stablehlo.constant dense<1.000000e-08> : tensor<f64>
        %385 = stablehlo.multiply %cst_236, %378 : tensor<f64>
        %386 = stablehlo.maximum %384, %385 : tensor<f64>
        %cst_237 = stablehlo.constant dense<1.000000e-03> : tensor<f64>
        %387 = stablehlo.multiply %cst_237, %386 : tensor<f64>
        %388 = stablehlo.reshape %324 : (tensor<2x2xf64>) -> tensor<4xf64>
        %389 = stablehlo.slice %388 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
        %390 = stablehlo.abs %389 : tensor<2xf64>
        %cst_238 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %391 = stablehlo.broadcast_in_dim %cst_238, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %392 = stablehlo.compare GT, %390, %391, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %393 = stablehlo.broadcast_in_dim %387, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %394 = stablehlo.divide %393, %390 : tensor<2xf64>
        %cst_239 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
        %395 = func.call @_where_17(%392, %394, %cst_239) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
        %396 = stablehlo.sqrt %395 : tensor<2xf64>
        %397 = stablehlo.minimum %380, %396 : tensor<2xf64>
        %398 = stablehlo.broadcast_in_dim %397, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
        %399 = stablehlo.broadcast_in_dim %398, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<0x2xf64>
        %400 = stablehlo.multiply %333, %399 : tensor<0x2xf64>
        %401 = stablehlo.multiply %400, %400 : tensor<0x2xf64>
        %cst_240 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %402 = stablehlo.reduce(%401 init: %cst_240) applies stablehlo.add across dimensions = [1] : (tensor<0x2xf64>, tensor<f64>) -> tensor<0xf64>
        %403 = stablehlo.sqrt %402 : tensor<0xf64>
        %cst_241 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %404 = stablehlo.broadcast_in_dim %cst_241, dims = [] : (tensor<f64>) -> tensor<0xf64>
        %405 = stablehlo.compare GT, %403, %404, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
        %c_242 = stablehlo.constant dense<1> : tensor<i64>
        %406 = func.call @_where_23(%405, %403, %c_242) : (tensor<0xi1>, tensor<0xf64>, tensor<i64>) -> tensor<0xf64>
        %407 = stablehlo.concatenate %397, %406, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
        %cst_243 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
        %408 = stablehlo.broadcast_in_dim %cst_243, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %409 = stablehlo.divide %408, %407 : tensor<2xf64>
        %410 = stablehlo.slice %409 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %411 = stablehlo.broadcast_in_dim %410, dims = [0] : (tensor<0xf64>) -> tensor<0x1xf64>
        %412 = stablehlo.broadcast_in_dim %411, dims = [0, 1] : (tensor<0x1xf64>) -> tensor<0x2xf64>
        %413 = stablehlo.multiply %400, %412 : tensor<0x2xf64>
        %414 = stablehlo.subtract %376, %331 : tensor<2xf64>
        %415 = stablehlo.multiply %414, %409 : tensor<2xf64>
        %416 = stablehlo.subtract %377, %331 : tensor<2xf64>
        %417 = stablehlo.multiply %416, %409 : tensor<2xf64>
        %418 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %419 = stablehlo.abs %333 : tensor<0x2xf64>
        %420 = stablehlo.dot_general %419, %418, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
        %421 = stablehlo.concatenate %418, %420, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
        %422 = stablehlo.abs %331 : tensor<2xf64>
        %423 = stablehlo.add %421, %422 : tensor<2xf64>
        %424 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %425 = stablehlo.maximum %424, %340#0 : tensor<2xf64>
        %426 = stablehlo.abs %333 : tensor<0x2xf64>
        %427 = stablehlo.dot_general %426, %425, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
        %428 = stablehlo.concatenate %425, %427, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
        %cst_244 = stablehlo.constant dense<8.8817841970012523E-16> : tensor<f64>
        %429 = stablehlo.broadcast_in_dim %cst_244, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %430 = stablehlo.multiply %429, %423 : tensor<2xf64>
        %cst_245 = stablehlo.constant dense<1.000000e-03> : tensor<f64>
        %431 = stablehlo.broadcast_in_dim %cst_245, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %432 = stablehlo.multiply %431, %428 : tensor<2xf64>
        %433 = stablehlo.add %423, %432 : tensor<2xf64>
        %434 = stablehlo.broadcast_in_dim %iterArg_160, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %435 = stablehlo.multiply %434, %433 : tensor<2xf64>
        %cst_246 = stablehlo.constant dense<9.9999999999999995E-8> : tensor<f64>
        %436 = stablehlo.broadcast_in_dim %cst_246, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %437 = stablehlo.minimum %435, %436 : tensor<2xf64>
        %438 = stablehlo.maximum %437, %430 : tensor<2xf64>
        %c_247 = stablehlo.constant dense<0> : tensor<i64>
        %439 = func.call @_where_24(%375, %c_247, %iterArg_165) : (tensor<2xi1>, tensor<i64>, tensor<2xi32>) -> tensor<2xi32>
        %440:3 = func.call @build_basis(%413, %415, %417, %439) : (tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xi32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>)
        %c_248 = stablehlo.constant dense<38> : tensor<i32>
        %441 = stablehlo.compare LE, %iterArg_184, %c_248, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %442 = stablehlo.broadcast_in_dim %iterArg_160, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %443 = stablehlo.multiply %442, %397 : tensor<2xf64>
        %444 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %445 = stablehlo.abs %324 : tensor<2x2xf64>
        %cst_249 = stablehlo.constant dense<1.000000e-08> : tensor<f64>
        %446 = stablehlo.broadcast_in_dim %cst_249, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %447 = stablehlo.multiply %446, %340#0 : tensor<2xf64>
        %cst_250 = stablehlo.constant dense<1.000000e-13> : tensor<f64>
        %448 = stablehlo.multiply %cst_250, %378 : tensor<f64>
        %449 = stablehlo.broadcast_in_dim %448, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %450 = stablehlo.divide %449, %340#0 : tensor<2xf64>
        %451 = stablehlo.compare LE, %444, %447, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %452 = stablehlo.reshape %445 : (tensor<2x2xf64>) -> tensor<4xf64>
        %453 = stablehlo.slice %452 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
        %454 = stablehlo.multiply %453, %447 : tensor<2xf64>
        %455 = stablehlo.minimum %454, %450 : tensor<2xf64>
        %c_251 = stablehlo.constant dense<0> : tensor<i64>
        %456 = func.call @_where_2(%451, %455, %c_251) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
        %457 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %458 = stablehlo.maximum %457, %340#0 : tensor<2xf64>
        %c_252 = stablehlo.constant dense<0> : tensor<i32>
        %459 = stablehlo.broadcast_in_dim %c_252, dims = [] : (tensor<i32>) -> tensor<2xi32>
        %460 = stablehlo.compare NE, %440#0, %459, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
        %461 = stablehlo.multiply %326, %458 : tensor<2xf64>
        %c_253 = stablehlo.constant dense<0> : tensor<i64>
        %462 = func.call @_where_26(%460, %c_253, %461) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
        %463 = stablehlo.abs %462 : tensor<2xf64>
        %cst_254 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
        %464 = stablehlo.reduce(%463 init: %cst_254) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
        %cst_255 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %465 = stablehlo.maximum %cst_255, %464 : tensor<f64>
        %466 = stablehlo.abs %321 : tensor<f64>
        %cst_256 = stablehlo.constant dense<2.2204460492503131E-16> : tensor<f64>
        %467 = stablehlo.multiply %cst_256, %466 : tensor<f64>
        %c_257 = stablehlo.constant dense<0> : tensor<i64>
        %468 = func.call @_where_20(%441, %467, %c_257) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
        %cst_258 = stablehlo.constant dense<1.000000e-13> : tensor<f64>
        %469 = stablehlo.multiply %cst_258, %465 : tensor<f64>
        %470 = stablehlo.add %468, %469 : tensor<f64>
        %471 = stablehlo.dot_general %445, %444, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %cst_259 = stablehlo.constant dense<1.000000e-13> : tensor<f64>
        %472 = stablehlo.broadcast_in_dim %cst_259, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %473 = stablehlo.multiply %472, %471 : tensor<2xf64>
        %474 = stablehlo.add %473, %456 : tensor<2xf64>
        %cst_260 = stablehlo.constant dense<1.000000e+04> : tensor<f64>
        %c_261 = stablehlo.constant dense<1> : tensor<i64>
        %475 = func.call @_where_27(%441, %cst_260, %c_261) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
        %476 = stablehlo.convert %475 : tensor<f64>
        %477 = stablehlo.broadcast_in_dim %476, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %478 = stablehlo.multiply %477, %474 : tensor<2xf64>
        %479 = stablehlo.broadcast_in_dim %470, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %480 = stablehlo.divide %479, %458 : tensor<2xf64>
        %481 = stablehlo.add %478, %480 : tensor<2xf64>
        %482 = stablehlo.add %481, %328 : tensor<2xf64>
        %cst_262 = stablehlo.constant dense<1.000000e+02> : tensor<f64>
        %c_263 = stablehlo.constant dense<1> : tensor<i64>
        %483 = func.call @_where_27(%441, %cst_262, %c_263) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
        %484 = stablehlo.convert %483 : tensor<f64>
        %485 = stablehlo.broadcast_in_dim %484, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %486 = stablehlo.multiply %485, %326 : tensor<2xf64>
        %cst_264 = stablehlo.constant dense<1.000000e-08> : tensor<f64>
        %487 = stablehlo.minimum %iterArg_160, %cst_264 : tensor<f64>
        %cst_265 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
        %488 = stablehlo.divide %cst_265, %487 : tensor<f64>
        %489 = stablehlo.broadcast_in_dim %488, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %490 = stablehlo.multiply %482, %489 : tensor<2xf64>
        %491 = stablehlo.add %486, %490 : tensor<2xf64>
        %492 = stablehlo.multiply %443, %491 : tensor<2xf64>
        %493 = stablehlo.multiply %397, %322 : tensor<2xf64>
        %494 = stablehlo.dot_general %440#2, %493, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %495 = stablehlo.compare EQ, %376, %377, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %c_266 = stablehlo.constant dense<0> : tensor<i64>
        %496 = func.call @_where_24(%495, %c_266, %440#0) : (tensor<2xi1>, tensor<i64>, tensor<2xi32>) -> tensor<2xi32>
        %497 = stablehlo.broadcast_in_dim %440#1, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
        %498 = "stablehlo.gather"(%496, %497) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0], start_index_map = [0], index_vector_dim = 1>, indices_are_sorted = false, slice_sizes = array<i64: 1>}> : (tensor<2xi32>, tensor<2x1xi32>) -> tensor<2xi32>
        %c_267 = stablehlo.constant dense<0> : tensor<i32>
        %499 = stablehlo.broadcast_in_dim %c_267, dims = [] : (tensor<i32>) -> tensor<2xi32>
        %500 = stablehlo.compare LT, %440#1, %499, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
        %c_268 = stablehlo.constant dense<0> : tensor<i32>
        %501 = stablehlo.broadcast_in_dim %c_268, dims = [] : (tensor<i32>) -> tensor<2xi32>
        %502 = func.call @_where_28(%500, %501, %498) : (tensor<2xi1>, tensor<2xi32>, tensor<2xi32>) -> tensor<2xi32>
        %503 = stablehlo.convert %502 : (tensor<2xi32>) -> tensor<2xf64>
        %c_269 = stablehlo.constant dense<0> : tensor<i32>
        %504 = stablehlo.broadcast_in_dim %c_269, dims = [] : (tensor<i32>) -> tensor<2xi32>
        %505 = stablehlo.compare LT, %440#1, %504, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
        %506 = stablehlo.multiply %503, %494 : tensor<2xf64>
        %cst_270 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %507 = stablehlo.broadcast_in_dim %cst_270, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %508 = stablehlo.compare LT, %506, %507, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %509 = stablehlo.or %505, %508 : tensor<2xi1>
        %c_271 = stablehlo.constant dense<0> : tensor<i64>
        %510 = func.call @_where_2(%509, %494, %c_271) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
        %511 = stablehlo.abs %440#2 : tensor<2x2xf64>
        %512 = stablehlo.dot_general %511, %492, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %513 = stablehlo.abs %510 : tensor<2xf64>
        %cst_272 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %514 = stablehlo.broadcast_in_dim %cst_272, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %515 = stablehlo.compare EQ, %510, %514, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %c_273 = stablehlo.constant dense<0> : tensor<i64>
        %cst_274 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
        %516 = func.call @_where_29(%515, %c_273, %cst_274) : (tensor<2xi1>, tensor<i64>, tensor<f64>) -> tensor<2xf64>
        %cst_275 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %517 = stablehlo.broadcast_in_dim %cst_275, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %518 = stablehlo.compare GT, %512, %517, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %519 = stablehlo.divide %513, %512 : tensor<2xf64>
        %520 = func.call @_where_30(%518, %519, %516) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %521 = stablehlo.is_finite %512 : (tensor<2xf64>) -> tensor<2xi1>
        %522 = stablehlo.compare NE, %520, %520, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %523 = stablehlo.not %522 : tensor<2xi1>
        %524 = stablehlo.and %521, %523 : tensor<2xi1>
        %cst_276 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
        %525 = func.call @_where_17(%524, %520, %cst_276) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
        %cst_277 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
        %526 = stablehlo.reduce(%525 init: %cst_277) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
        %527 = stablehlo.multiply %iterArg_160, %526 : tensor<f64>
        %528 = stablehlo.subtract %494, %510 : tensor<2xf64>
        %529 = stablehlo.broadcast_in_dim %440#1, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
        %530 = "stablehlo.gather"(%409, %529) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0], start_index_map = [0], index_vector_dim = 1>, indices_are_sorted = false, slice_sizes = array<i64: 1>}> : (tensor<2xf64>, tensor<2x1xi32>) -> tensor<2xf64>
        %c_278 = stablehlo.constant dense<0> : tensor<i32>
        %531 = stablehlo.broadcast_in_dim %c_278, dims = [] : (tensor<i32>) -> tensor<2xi32>
        %532 = stablehlo.compare LT, %440#1, %531, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
        %cst_279 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
        %533 = stablehlo.broadcast_in_dim %cst_279, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %534 = func.call @_where_6(%532, %533, %530) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
        %535 = stablehlo.multiply %528, %534 : tensor<2xf64>
        %536 = stablehlo.compare LE, %527, %iterArg_160, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
        %537 = stablehlo.and %337, %536 : tensor<i1>
        %c_280 = stablehlo.constant dense<0> : tensor<i32>
        %538 = stablehlo.broadcast_in_dim %c_280, dims = [] : (tensor<i32>) -> tensor<2xi32>
        %539 = stablehlo.compare LT, %440#1, %538, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
        %c_281 = stablehlo.constant dense<0> : tensor<i64>
        %540 = func.call @_where_2(%539, %494, %c_281) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
        %cst_282 = stablehlo.constant dense<0x7FF8000000000000> : tensor<f64>
        %541 = func.call @_where_31(%337, %527, %cst_282) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
        %542 = stablehlo.convert %537 : (tensor<i1>) -> tensor<i32>
        %543 = "stablehlo.case"(%542) ({
          stablehlo.return %537 : tensor<i1>
        }, {
          %c_316 = stablehlo.constant dense<0> : tensor<i32>
          %619 = stablehlo.broadcast_in_dim %c_316, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %620 = stablehlo.compare GT, %440#0, %619, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %c_317 = stablehlo.constant dense<0> : tensor<i32>
          %621 = stablehlo.broadcast_in_dim %c_317, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %622 = stablehlo.compare LT, %440#0, %621, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %623 = func.call @_where_6(%622, %377, %331) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %624 = func.call @_where_6(%620, %376, %623) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %625 = stablehlo.subtract %331, %624 : tensor<2xf64>
          %626 = stablehlo.abs %625 : tensor<2xf64>
          %627 = func.call @clip_0(%331, %376, %377) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %628 = stablehlo.subtract %331, %627 : tensor<2xf64>
          %629 = stablehlo.abs %628 : tensor<2xf64>
          %630 = stablehlo.maximum %629, %626 : tensor<2xf64>
          %631 = stablehlo.compare LE, %630, %438, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %c_318 = stablehlo.constant dense<true> : tensor<i1>
          %632 = stablehlo.reduce(%631 init: %c_318) applies stablehlo.and across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          %633 = stablehlo.abs %321 : tensor<f64>
          %634 = stablehlo.abs %iterArg_163 : tensor<2xf64>
          %635 = stablehlo.maximum %634, %340#0 : tensor<2xf64>
          %636 = stablehlo.multiply %326, %635 : tensor<2xf64>
          %cst_319 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %637 = stablehlo.reduce(%636 init: %cst_319) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %638 = stablehlo.add %633, %637 : tensor<f64>
          %639 = stablehlo.multiply %iterArg_160, %378 : tensor<f64>
          %640 = stablehlo.add %638, %639 : tensor<f64>
          %641 = stablehlo.abs %535 : tensor<2xf64>
          %642 = stablehlo.subtract %626, %430 : tensor<2xf64>
          %643 = stablehlo.broadcast_in_dim %440#1, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
          %644 = "stablehlo.gather"(%642, %643) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0], start_index_map = [0], index_vector_dim = 1>, indices_are_sorted = false, slice_sizes = array<i64: 1>}> : (tensor<2xf64>, tensor<2x1xi32>) -> tensor<2xf64>
          %c_320 = stablehlo.constant dense<0> : tensor<i32>
          %645 = stablehlo.broadcast_in_dim %c_320, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %646 = stablehlo.compare LT, %440#1, %645, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %cst_321 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %647 = stablehlo.broadcast_in_dim %cst_321, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %648 = func.call @_where_6(%646, %647, %644) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %649 = stablehlo.multiply %641, %648 : tensor<2xf64>
          %cst_322 = stablehlo.constant dense<1.000000e+01> : tensor<f64>
          %650 = stablehlo.multiply %cst_322, %iterArg_160 : tensor<f64>
          %651 = stablehlo.multiply %650, %640 : tensor<f64>
          %652 = stablehlo.broadcast_in_dim %651, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %653 = stablehlo.compare LE, %649, %652, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %c_323 = stablehlo.constant dense<true> : tensor<i1>
          %654 = stablehlo.reduce(%653 init: %c_323) applies stablehlo.and across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          %655 = stablehlo.slice %184 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
          %656 = stablehlo.abs %655 : tensor<0xf64>
          %657 = stablehlo.slice %428 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %658 = stablehlo.multiply %656, %657 : tensor<0xf64>
          %cst_324 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %659 = stablehlo.reduce(%658 init: %cst_324) applies stablehlo.add across dimensions = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<f64>
          %660 = stablehlo.abs %535 : tensor<2xf64>
          %661 = stablehlo.broadcast_in_dim %440#1, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
          %662 = "stablehlo.gather"(%428, %661) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0], start_index_map = [0], index_vector_dim = 1>, indices_are_sorted = false, slice_sizes = array<i64: 1>}> : (tensor<2xf64>, tensor<2x1xi32>) -> tensor<2xf64>
          %c_325 = stablehlo.constant dense<0> : tensor<i32>
          %663 = stablehlo.broadcast_in_dim %c_325, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %664 = stablehlo.compare LT, %440#1, %663, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %cst_326 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %665 = stablehlo.broadcast_in_dim %cst_326, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %666 = func.call @_where_6(%664, %665, %662) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %667 = stablehlo.multiply %660, %666 : tensor<2xf64>
          %cst_327 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %668 = stablehlo.reduce(%667 init: %cst_327) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %cst_328 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %669 = stablehlo.broadcast_in_dim %cst_328, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %670 = stablehlo.compare GT, %328, %669, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %c_329 = stablehlo.constant dense<false> : tensor<i1>
          %671 = stablehlo.reduce(%670 init: %c_329) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          %cst_330 = stablehlo.constant dense<1.4901161193847656E-8> : tensor<f64>
          %672 = stablehlo.multiply %cst_330, %668 : tensor<f64>
          %673 = stablehlo.compare GT, %672, %640, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %674 = stablehlo.and %671, %673 : tensor<i1>
          %675 = stablehlo.and %632, %654 : tensor<i1>
          %676 = stablehlo.add %668, %640 : tensor<f64>
          %cst_331 = stablehlo.constant dense<1.000000e+01> : tensor<f64>
          %677 = stablehlo.multiply %cst_331, %676 : tensor<f64>
          %678 = stablehlo.compare LE, %659, %677, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %679 = stablehlo.and %675, %678 : tensor<i1>
          %680 = stablehlo.not %674 : tensor<i1>
          %681 = stablehlo.and %679, %680 : tensor<i1>
          stablehlo.return %681 : tensor<i1>
        }) : (tensor<i32>) -> tensor<i1>
        %cst_283 = stablehlo.constant dense<1.000000e-01> : tensor<f64>
        %c_284 = stablehlo.constant dense<1> : tensor<i64>
        %544 = func.call @_where_27(%537, %cst_283, %c_284) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
        %545 = stablehlo.convert %544 : tensor<f64>
        %546 = stablehlo.broadcast_in_dim %545, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %547 = stablehlo.multiply %546, %492 : tensor<2xf64>
        %cst_285 = stablehlo.constant dense<1.000000e+04> : tensor<f64>
        %548 = stablehlo.broadcast_in_dim %cst_285, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %549 = stablehlo.multiply %548, %430 : tensor<2xf64>
        %550 = stablehlo.add %438, %549 : tensor<2xf64>
        %551 = stablehlo.slice %550 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %552 = stablehlo.slice %218 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
        %553 = stablehlo.slice %iterArg_152 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %554 = stablehlo.slice %iterArg_153 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %555 = func.call @clip_3(%552, %553, %554) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
        %556 = stablehlo.subtract %552, %555 : tensor<0xf64>
        %557 = stablehlo.abs %556 : tensor<0xf64>
        %558 = stablehlo.compare GT, %557, %551, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
        %c_286 = stablehlo.constant dense<false> : tensor<i1>
        %559 = stablehlo.reduce(%558 init: %c_286) applies stablehlo.or across dimensions = [0] : (tensor<0xi1>, tensor<i1>) -> tensor<i1>
        %560 = stablehlo.compare NE, %iterArg_163, %iterArg_180, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %c_287 = stablehlo.constant dense<false> : tensor<i1>
        %561 = stablehlo.reduce(%560 init: %c_287) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
        %c_288 = stablehlo.constant dense<0> : tensor<i32>
        %562 = stablehlo.compare LE, %iterArg_184, %c_288, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %c_289 = stablehlo.constant dense<1> : tensor<i32>
        %563 = stablehlo.compare EQ, %iterArg_175, %c_289, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %564 = stablehlo.and %543, %563 : tensor<i1>
        %c_290 = stablehlo.constant dense<2> : tensor<i32>
        %565 = stablehlo.compare EQ, %iterArg_175, %c_290, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %566 = stablehlo.and %543, %565 : tensor<i1>
        %567 = stablehlo.and %566, %559 : tensor<i1>
        %568 = stablehlo.not %337 : tensor<i1>
        %569 = stablehlo.not %561 : tensor<i1>
        %570 = stablehlo.and %568, %569 : tensor<i1>
        %c_291 = stablehlo.constant dense<0> : tensor<i32>
        %571 = stablehlo.compare NE, %iterArg_175, %c_291, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %572 = stablehlo.and %570, %571 : tensor<i1>
        %573 = stablehlo.abs %iterArg_163 : tensor<2xf64>
        %cst_292 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
        %574 = stablehlo.broadcast_in_dim %cst_292, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %575 = stablehlo.maximum %340#0, %574 : tensor<2xf64>
        %cst_293 = stablehlo.constant dense<1.000000e+20> : tensor<f64>
        %576 = stablehlo.broadcast_in_dim %cst_293, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %577 = stablehlo.multiply %576, %575 : tensor<2xf64>
        %578 = stablehlo.compare GT, %573, %577, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
        %c_294 = stablehlo.constant dense<false> : tensor<i1>
        %579 = stablehlo.reduce(%578 init: %c_294) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
        %580 = stablehlo.reshape %218 : (tensor<1xf64>) -> tensor<f64>
        %cst_295 = stablehlo.constant dense<1.000000e+20> : tensor<f64>
        %581 = stablehlo.divide %580, %cst_295 : tensor<f64>
        %cst_296 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
        %582 = stablehlo.maximum %340#1, %cst_296 : tensor<f64>
        %cst_297 = stablehlo.constant dense<-1.000000e+20> : tensor<f64>
        %583 = stablehlo.multiply %cst_297, %582 : tensor<f64>
        %584 = stablehlo.compare LT, %581, %583, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
        %cst_298 = stablehlo.constant dense<9.9999999999999995E-7> : tensor<f64>
        %585 = stablehlo.broadcast_in_dim %cst_298, dims = [] : (tensor<f64>) -> tensor<2xf64>
        %586 = stablehlo.multiply %585, %428 : tensor<2xf64>
        %587 = stablehlo.add %438, %586 : tensor<2xf64>
        %588 = stablehlo.slice %587 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %589 = stablehlo.or %579, %584 : tensor<i1>
        %590 = stablehlo.slice %218 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
        %591 = stablehlo.slice %iterArg_152 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %592 = stablehlo.slice %iterArg_153 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
        %593 = func.call @clip_3(%590, %591, %592) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
        %594 = stablehlo.subtract %590, %593 : tensor<0xf64>
        %595 = stablehlo.abs %594 : tensor<0xf64>
        %596 = stablehlo.compare LE, %595, %588, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
        %c_299 = stablehlo.constant dense<true> : tensor<i1>
        %597 = stablehlo.reduce(%596 init: %c_299) applies stablehlo.and across dimensions = [0] : (tensor<0xi1>, tensor<i1>) -> tensor<i1>
        %598 = stablehlo.and %589, %597 : tensor<i1>
        %599 = stablehlo.and %598, %561 : tensor<i1>
        %600 = stablehlo.not %337 : tensor<i1>
        %601 = stablehlo.or %iterArg_183, %600 : tensor<i1>
        %602 = stablehlo.and %562, %601 : tensor<i1>
        %c_300 = stablehlo.constant dense<500> : tensor<i32>
        %603 = stablehlo.compare GE, %367, %c_300, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %c_301 = stablehlo.constant dense<10> : tensor<i64>
        %c_302 = stablehlo.constant dense<-1> : tensor<i32>
        %604 = func.call @_where_1(%603, %c_301, %c_302) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
        %c_303 = stablehlo.constant dense<50> : tensor<i64>
        %605 = func.call @_where_1(%562, %c_303, %604) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
        %c_304 = stablehlo.constant dense<41> : tensor<i64>
        %606 = func.call @_where_1(%602, %c_304, %605) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
        %c_305 = stablehlo.constant dense<30> : tensor<i64>
        %607 = func.call @_where_1(%599, %c_305, %606) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
        %c_306 = stablehlo.constant dense<40> : tensor<i64>
        %608 = func.call @_where_1(%572, %c_306, %607) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
        %c_307 = stablehlo.constant dense<21> : tensor<i64>
        %609 = func.call @_where_1(%567, %c_307, %608) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
        %c_308 = stablehlo.constant dense<0> : tensor<i64>
        %610 = func.call @_where_1(%564, %c_308, %609) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
        %c_309 = stablehlo.constant dense<0> : tensor<i32>
        %611 = stablehlo.compare EQ, %iterArg_175, %c_309, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %612 = stablehlo.or %337, %611 : tensor<i1>
        %c_310 = stablehlo.constant dense<-1> : tensor<i32>
        %613 = stablehlo.compare NE, %610, %c_310, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
        %c_311 = stablehlo.constant dense<2> : tensor<i64>
        %c_312 = stablehlo.constant dense<1> : tensor<i64>
        %614 = func.call @_where_32(%612, %c_311, %c_312) : (tensor<i1>, tensor<i64>, tensor<i64>) -> tensor<i64>
        %c_313 = stablehlo.constant dense<0> : tensor<i64>
        %615 = func.call @_where_32(%613, %c_313, %614) : (tensor<i1>, tensor<i64>, tensor<i64>) -> tensor<i64>
        %616 = stablehlo.convert %615 : (tensor<i64>) -> tensor<i32>
        %c_314 = stablehlo.constant dense<0> : tensor<i32>
        %c_315 = stablehlo.constant dense<2> : tensor<i32>
        %617 = stablehlo.clamp %c_314, %616, %c_315 : tensor<i32>
        %618:20 = "stablehlo.case"(%617) ({
          %619 = stablehlo.broadcast_in_dim %440#1, dims = [1] : (tensor<2xi32>) -> tensor<1x2xi32>
          %620 = stablehlo.iota dim = 0 : tensor<2xi32>
          %621 = stablehlo.broadcast_in_dim %620, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
          %622 = stablehlo.broadcast_in_dim %619, dims = [0, 1] : (tensor<1x2xi32>) -> tensor<2x2xi32>
          %623 = stablehlo.broadcast_in_dim %621, dims = [0, 1] : (tensor<2x1xi32>) -> tensor<2x2xi32>
          %624 = stablehlo.compare EQ, %622, %623, SIGNED : (tensor<2x2xi32>, tensor<2x2xi32>) -> tensor<2x2xi1>
          %625 = stablehlo.broadcast_in_dim %535, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
          %c_316 = stablehlo.constant dense<0> : tensor<i64>
          %626 = func.call @_where_33(%624, %625, %c_316) : (tensor<2x2xi1>, tensor<1x2xf64>, tensor<i64>) -> tensor<2x2xf64>
          %cst_317 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %627 = stablehlo.reduce(%626 init: %cst_317) applies stablehlo.add across dimensions = [1] : (tensor<2x2xf64>, tensor<f64>) -> tensor<2xf64>
          %628 = stablehlo.slice %627 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %629 = stablehlo.abs %628 : tensor<0xf64>
          %630 = stablehlo.abs %333 : tensor<0x2xf64>
          %631 = stablehlo.dot_general %629, %630, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0xf64>, tensor<0x2xf64>) -> tensor<2xf64>
          %632 = stablehlo.add %326, %631 : tensor<2xf64>
          %cst_318 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %633 = stablehlo.broadcast_in_dim %cst_318, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %634 = stablehlo.compare EQ, %632, %633, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %635 = stablehlo.compare EQ, %376, %377, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %636 = stablehlo.not %635 : tensor<2xi1>
          %637 = stablehlo.and %634, %636 : tensor<2xi1>
          %c_319 = stablehlo.constant dense<1> : tensor<i32>
          %638 = stablehlo.compare EQ, %iterArg_175, %c_319, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %c_320 = stablehlo.constant dense<0> : tensor<i64>
          %639 = func.call @_where_34(%638, %627, %c_320) : (tensor<i1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
          %640 = stablehlo.reshape %324 : (tensor<2x2xf64>) -> tensor<4xf64>
          %641 = stablehlo.slice %640 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
          %cst_321 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %642 = stablehlo.broadcast_in_dim %cst_321, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %643 = stablehlo.compare LE, %641, %642, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %c_322 = stablehlo.constant dense<0> : tensor<i32>
          %644 = stablehlo.compare EQ, %367, %c_322, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %645 = stablehlo.broadcast_in_dim %644, dims = [] : (tensor<i1>) -> tensor<2xi1>
          %646 = stablehlo.or %643, %645 : tensor<2xi1>
          %647 = stablehlo.and %637, %646 : tensor<2xi1>
          %c_323 = stablehlo.constant dense<false> : tensor<i1>
          %648 = stablehlo.reduce(%647 init: %c_323) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          stablehlo.return %iterArg_163, %218, %440#0, %639, %610, %367, %368, %369, %iterArg_175, %iterArg_176, %iterArg_177, %iterArg_178, %iterArg_179, %iterArg_180, %iterArg_181, %iterArg_182, %iterArg_183, %iterArg_184, %iterArg_185, %648 : tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>
        }, {
          %619 = stablehlo.add %iterArg_163, %iterArg_180 : tensor<2xf64>
          %cst_316 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
          %620 = stablehlo.broadcast_in_dim %cst_316, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %621 = stablehlo.divide %619, %620 : tensor<2xf64>
          %622 = func.call @_where_21(%iterArg_182, %621, %iterArg_163) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %623 = func.call @clip_0(%622, %iterArg_152, %iterArg_153) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %c_317 = stablehlo.constant dense<1> : tensor<i32>
          %624 = "stablehlo.case"(%c_317) ({
            stablehlo.return %623 : tensor<2xf64>
          }, {
            %629 = stablehlo.abs %623 : tensor<2xf64>
            %cst_323 = stablehlo.constant dense<2.2204460492503131E-16> : tensor<f64>
            %630 = stablehlo.broadcast_in_dim %cst_323, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %631 = stablehlo.multiply %630, %340#0 : tensor<2xf64>
            %632 = stablehlo.add %629, %631 : tensor<2xf64>
            %cst_324 = stablehlo.constant dense<2.2204460492503131E-16> : tensor<f64>
            %633 = stablehlo.broadcast_in_dim %cst_324, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %634 = stablehlo.multiply %633, %632 : tensor<2xf64>
            %635 = stablehlo.subtract %iterArg_153, %iterArg_152 : tensor<2xf64>
            %cst_325 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
            %636 = stablehlo.broadcast_in_dim %cst_325, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %637 = stablehlo.divide %635, %636 : tensor<2xf64>
            %638 = stablehlo.minimum %634, %637 : tensor<2xf64>
            %639 = stablehlo.add %iterArg_152, %638 : tensor<2xf64>
            %640 = stablehlo.subtract %iterArg_153, %638 : tensor<2xf64>
            %641 = func.call @clip_0(%623, %639, %640) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
            stablehlo.return %641 : tensor<2xf64>
          }) : (tensor<i32>) -> tensor<2xf64>
          %c_318 = stablehlo.constant dense<1> : tensor<i32>
          %625 = stablehlo.add %367, %c_318 : tensor<i32>
          %c_319 = stablehlo.constant dense<0> : tensor<i32>
          %626 = stablehlo.add %368, %c_319 : tensor<i32>
          %c_320 = stablehlo.constant dense<0> : tensor<i32>
          %627 = stablehlo.add %369, %c_320 : tensor<i32>
          %c_321 = stablehlo.constant dense<2> : tensor<i32>
          %628 = stablehlo.subtract %iterArg_184, %c_321 : tensor<i32>
          %c_322 = stablehlo.constant dense<true> : tensor<i1>
          stablehlo.return %624, %218, %iterArg_165, %iterArg_166, %iterArg_168, %625, %626, %627, %iterArg_175, %iterArg_176, %iterArg_177, %iterArg_178, %iterArg_179, %iterArg_180, %iterArg_181, %c_322, %iterArg_183, %628, %iterArg_185, %iterArg_186 : tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>
        }, {
          %c_316 = stablehlo.constant dense<0> : tensor<i32>
          %619 = stablehlo.compare EQ, %iterArg_175, %c_316, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %620 = stablehlo.abs %iterArg_163 : tensor<2xf64>
          %621 = stablehlo.maximum %620, %340#0 : tensor<2xf64>
          %cst_317 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %622 = stablehlo.broadcast_in_dim %cst_317, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %623 = stablehlo.broadcast_in_dim %iterArg_176, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %624 = stablehlo.multiply %623, %621 : tensor<2xf64>
          %625 = stablehlo.multiply %624, %409 : tensor<2xf64>
          %cst_318 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %626 = stablehlo.compare GT, %iterArg_185, %cst_318, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %627 = stablehlo.convert %626 : (tensor<i1>) -> tensor<i32>
          %628 = "stablehlo.case"(%627) ({
            stablehlo.return %622 : tensor<2xf64>
          }, {
            %1042 = stablehlo.subtract %iterArg_163, %376 : tensor<2xf64>
            %1043 = stablehlo.subtract %377, %iterArg_163 : tensor<2xf64>
            %1044 = stablehlo.subtract %377, %376 : tensor<2xf64>
            %1045 = stablehlo.minimum %621, %1044 : tensor<2xf64>
            %1046 = stablehlo.multiply %iterArg_161, %1045 : tensor<2xf64>
            %cst_460 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1047 = stablehlo.broadcast_in_dim %cst_460, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1048 = stablehlo.compare NE, %322, %1047, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %cst_461 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1049 = stablehlo.broadcast_in_dim %cst_461, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1050 = stablehlo.compare GT, %1042, %1049, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1051 = stablehlo.and %1048, %1050 : tensor<2xi1>
            %cst_462 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1052 = stablehlo.broadcast_in_dim %cst_462, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1053 = stablehlo.compare GT, %1043, %1052, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1054 = stablehlo.and %1051, %1053 : tensor<2xi1>
            %cst_463 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1055 = stablehlo.broadcast_in_dim %cst_463, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1056 = stablehlo.compare LT, %322, %1055, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1057 = stablehlo.compare GE, %1043, %1042, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1058 = func.call @_where_35(%1054, %1056, %1057) : (tensor<2xi1>, tensor<2xi1>, tensor<2xi1>) -> tensor<2xi1>
            %1059 = stablehlo.negate %1046 : tensor<2xf64>
            %1060 = func.call @_where_6(%1058, %1046, %1059) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
            %1061 = stablehlo.broadcast_in_dim %iterArg_185, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1062 = stablehlo.multiply %1061, %1060 : tensor<2xf64>
            stablehlo.return %1062 : tensor<2xf64>
          }) : (tensor<i32>) -> tensor<2xf64>
          %629 = stablehlo.multiply %628, %409 : tensor<2xf64>
          %630 = stablehlo.multiply %430, %409 : tensor<2xf64>
          %c_319 = stablehlo.constant dense<0> : tensor<i32>
          %631 = stablehlo.broadcast_in_dim %c_319, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %632 = stablehlo.compare GT, %440#0, %631, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %633 = func.call @_where_6(%632, %415, %417) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %634 = stablehlo.abs %633 : tensor<2xf64>
          %cst_320 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
          %635 = stablehlo.broadcast_in_dim %cst_320, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %636 = stablehlo.divide %630, %635 : tensor<2xf64>
          %637 = stablehlo.compare GT, %634, %636, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %c_321 = stablehlo.constant dense<0> : tensor<i64>
          %638 = func.call @_where_2(%637, %633, %c_321) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
          %639 = stablehlo.broadcast_in_dim %440#1, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
          %640 = "stablehlo.gather"(%638, %639) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0], start_index_map = [0], index_vector_dim = 1>, indices_are_sorted = false, slice_sizes = array<i64: 1>}> : (tensor<2xf64>, tensor<2x1xi32>) -> tensor<2xf64>
          %c_322 = stablehlo.constant dense<0> : tensor<i32>
          %641 = stablehlo.broadcast_in_dim %c_322, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %642 = stablehlo.compare LT, %440#1, %641, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %cst_323 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %643 = stablehlo.broadcast_in_dim %cst_323, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %644 = func.call @_where_6(%642, %643, %640) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %645 = stablehlo.dot_general %644, %440#2, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2xf64>, tensor<2x2xf64>) -> tensor<2xf64>
          %646 = stablehlo.abs %645 : tensor<2xf64>
          %cst_324 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
          %647 = stablehlo.broadcast_in_dim %cst_324, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %648 = stablehlo.multiply %647, %625 : tensor<2xf64>
          %649 = stablehlo.compare LE, %646, %648, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_325 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %650 = stablehlo.broadcast_in_dim %cst_325, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %651 = stablehlo.compare EQ, %629, %650, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %652 = stablehlo.and %649, %651 : tensor<2xi1>
          %c_326 = stablehlo.constant dense<true> : tensor<i1>
          %653 = stablehlo.reduce(%652 init: %c_326) applies stablehlo.and across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          %654 = stablehlo.convert %653 : (tensor<i1>) -> tensor<i32>
          %655:4 = "stablehlo.case"(%654) ({
            %c_460 = stablehlo.constant dense<0> : tensor<i32>
            %1042 = stablehlo.broadcast_in_dim %c_460, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %c_461 = stablehlo.constant dense<-1> : tensor<i32>
            %1043 = stablehlo.broadcast_in_dim %c_461, dims = [] : (tensor<i32>) -> tensor<2xi32>
            stablehlo.return %629, %1042, %1043, %iterArg_162 : tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
          }, {
            stablehlo.return %645, %440#0, %440#1, %440#2 : tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
          }) : (tensor<i32>) -> (tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>)
          %656 = stablehlo.multiply %438, %409 : tensor<2xf64>
          %657 = stablehlo.compare EQ, %376, %377, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_327 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %658 = stablehlo.broadcast_in_dim %cst_327, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %c_328 = stablehlo.constant dense<0> : tensor<i32>
          %659 = stablehlo.broadcast_in_dim %c_328, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %660 = stablehlo.compare NE, %655#1, %659, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %661 = stablehlo.dot_general %413, %655#0, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
          %662 = stablehlo.concatenate %655#0, %661, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
          %663 = stablehlo.subtract %415, %662 : tensor<2xf64>
          %664 = stablehlo.subtract %662, %417 : tensor<2xf64>
          %665 = stablehlo.maximum %663, %664 : tensor<2xf64>
          %666 = stablehlo.compare LE, %665, %630, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %667 = stablehlo.or %660, %666 : tensor<2xi1>
          %c_329 = stablehlo.constant dense<0> : tensor<i64>
          %668 = func.call @_where_26(%667, %c_329, %665) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
          %cst_330 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
          %669 = stablehlo.reduce(%668 init: %cst_330) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %670 = stablehlo.broadcast_in_dim %669, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %671 = stablehlo.compare EQ, %668, %670, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_331 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %672 = stablehlo.broadcast_in_dim %cst_331, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %673 = stablehlo.compare GT, %668, %672, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %674 = stablehlo.and %671, %673 : tensor<2xi1>
          %675 = stablehlo.iota dim = 0 : tensor<2xi32>
          %c_332 = stablehlo.constant dense<2> : tensor<i64>
          %676 = func.call @_where_25(%674, %675, %c_332) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
          %c_333 = stablehlo.constant dense<2147483647> : tensor<i32>
          %677 = stablehlo.reduce(%676 init: %c_333) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
          %c_334 = stablehlo.constant dense<false> : tensor<i1>
          %678 = stablehlo.broadcast_in_dim %c_334, dims = [] : (tensor<i1>) -> tensor<2xi1>
          %cst_335 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %c_336 = stablehlo.constant dense<true> : tensor<i1>
          %c_337 = stablehlo.constant dense<0> : tensor<i32>
          %679:16 = stablehlo.while(%iterArg_460 = %415, %iterArg_461 = %417, %iterArg_462 = %657, %iterArg_463 = %413, %iterArg_464 = %656, %iterArg_465 = %630, %iterArg_466 = %655#0, %iterArg_467 = %655#1, %iterArg_468 = %655#2, %iterArg_469 = %655#3, %iterArg_470 = %658, %iterArg_471 = %677, %iterArg_472 = %cst_335, %iterArg_473 = %678, %iterArg_474 = %c_336, %iterArg_475 = %c_337) : tensor<2xf64>, tensor<2xf64>, tensor<2xi1>, tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<i32>, tensor<f64>, tensor<2xi1>, tensor<i1>, tensor<i32>
          cond {
            %c_476 = stablehlo.constant dense<2> : tensor<i32>
            %1042 = stablehlo.compare LT, %iterArg_471, %c_476, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
            %1043 = stablehlo.and %1042, %iterArg_474 : tensor<i1>
            %c_477 = stablehlo.constant dense<20> : tensor<i32>
            %1044 = stablehlo.compare LT, %iterArg_475, %c_477, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
            %1045 = stablehlo.and %1043, %1044 : tensor<i1>
            stablehlo.return %1045 : tensor<i1>
          } do {
            %1042 = stablehlo.iota dim = 0 : tensor<2xi32>
            %1043 = stablehlo.broadcast_in_dim %iterArg_471, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1044 = stablehlo.compare EQ, %1042, %1043, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %1045 = stablehlo.convert %1044 : (tensor<2xi1>) -> tensor<2xf64>
            %1046 = stablehlo.multiply %1045, %iterArg_466 : tensor<2xf64>
            %cst_476 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1047 = stablehlo.reduce(%1046 init: %cst_476) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
            %1048 = func.call @dynamic_index_in_dim_36(%iterArg_460, %iterArg_471) : (tensor<2xf64>, tensor<i32>) -> tensor<f64>
            %1049 = func.call @dynamic_index_in_dim_36(%iterArg_461, %iterArg_471) : (tensor<2xf64>, tensor<i32>) -> tensor<f64>
            %1050 = func.call @clip_37(%1047, %1048, %1049) : (tensor<f64>, tensor<f64>, tensor<f64>) -> tensor<f64>
            %1051 = stablehlo.subtract %1050, %1047 : tensor<f64>
            %cst_477 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1052 = stablehlo.compare GE, %1051, %cst_477, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %c_478 = stablehlo.constant dense<1> : tensor<i32>
            %c_479 = stablehlo.constant dense<-1> : tensor<i32>
            %1053 = func.call @_where_38(%1052, %c_478, %c_479) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
            %1054 = stablehlo.convert %1053 : (tensor<i32>) -> tensor<f64>
            %1055 = stablehlo.dot_general %iterArg_469, %1045, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
            %1056 = stablehlo.broadcast_in_dim %1054, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1057 = stablehlo.multiply %1056, %1055 : tensor<2xf64>
            %c_480 = stablehlo.constant dense<0> : tensor<i32>
            %1058 = stablehlo.broadcast_in_dim %c_480, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1059 = stablehlo.compare LT, %iterArg_468, %1058, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %c_481 = stablehlo.constant dense<0> : tensor<i64>
            %1060 = func.call @_where_2(%1059, %1057, %c_481) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
            %1061 = stablehlo.multiply %1060, %1060 : tensor<2xf64>
            %cst_482 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1062 = stablehlo.reduce(%1061 init: %cst_482) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
            %cst_483 = stablehlo.constant dense<3.9999999999999997E-22> : tensor<f64>
            %1063 = stablehlo.compare GT, %1062, %cst_483, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %c_484 = stablehlo.constant dense<0> : tensor<i64>
            %1064 = func.call @_where_34(%1063, %1060, %c_484) : (tensor<i1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
            %1065 = stablehlo.abs %1051 : tensor<f64>
            %1066 = stablehlo.multiply %1064, %1064 : tensor<2xf64>
            %cst_485 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1067 = stablehlo.reduce(%1066 init: %cst_485) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
            %cst_486 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1068 = stablehlo.compare GT, %1067, %cst_486, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %1069 = stablehlo.divide %1065, %1067 : tensor<f64>
            %cst_487 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
            %1070 = func.call @_where_31(%1068, %1069, %cst_487) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
            %c_488 = stablehlo.constant dense<0> : tensor<i64>
            %1071 = func.call @_where_24(%iterArg_462, %c_488, %iterArg_467) : (tensor<2xi1>, tensor<i64>, tensor<2xi32>) -> tensor<2xi32>
            %1072 = stablehlo.broadcast_in_dim %iterArg_468, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
            %1073 = "stablehlo.gather"(%1071, %1072) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0], start_index_map = [0], index_vector_dim = 1>, indices_are_sorted = false, slice_sizes = array<i64: 1>}> : (tensor<2xi32>, tensor<2x1xi32>) -> tensor<2xi32>
            %c_489 = stablehlo.constant dense<0> : tensor<i32>
            %1074 = stablehlo.broadcast_in_dim %c_489, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1075 = stablehlo.compare LT, %iterArg_468, %1074, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %c_490 = stablehlo.constant dense<0> : tensor<i32>
            %1076 = stablehlo.broadcast_in_dim %c_490, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1077 = func.call @_where_28(%1075, %1076, %1073) : (tensor<2xi1>, tensor<2xi32>, tensor<2xi32>) -> tensor<2xi32>
            %1078 = stablehlo.convert %1077 : (tensor<2xi32>) -> tensor<2xf64>
            %1079 = stablehlo.multiply %1078, %1057 : tensor<2xf64>
            %cst_491 = stablehlo.constant dense<9.9999999999999993E-12> : tensor<f64>
            %1080 = stablehlo.broadcast_in_dim %cst_491, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1081 = stablehlo.compare GT, %1079, %1080, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1082 = stablehlo.multiply %1078, %1057 : tensor<2xf64>
            %c_492 = stablehlo.constant dense<0> : tensor<i64>
            %1083 = func.call @_where_2(%1081, %1082, %c_492) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
            %1084 = stablehlo.multiply %1078, %iterArg_470 : tensor<2xf64>
            %cst_493 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1085 = stablehlo.broadcast_in_dim %cst_493, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1086 = stablehlo.maximum %1084, %1085 : tensor<2xf64>
            %cst_494 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1087 = stablehlo.broadcast_in_dim %cst_494, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1088 = stablehlo.compare GT, %1083, %1087, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1089 = stablehlo.divide %1086, %1083 : tensor<2xf64>
            %cst_495 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
            %1090 = func.call @_where_17(%1088, %1089, %cst_495) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
            %cst_496 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
            %1091 = stablehlo.reduce(%1090 init: %cst_496) applies stablehlo.minimum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
            %1092 = stablehlo.minimum %1070, %1091 : tensor<f64>
            %1093 = func.call @isinf(%1092) : (tensor<f64>) -> tensor<i1>
            %1094 = stablehlo.compare LE, %1070, %1092, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %c_497 = stablehlo.constant dense<0> : tensor<i64>
            %1095 = func.call @_where_39(%1093, %c_497, %1092) : (tensor<i1>, tensor<i64>, tensor<f64>) -> tensor<f64>
            %1096 = stablehlo.dot_general %1064, %iterArg_469, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2xf64>, tensor<2x2xf64>) -> tensor<2xf64>
            %1097 = stablehlo.broadcast_in_dim %1095, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1098 = stablehlo.multiply %1097, %1096 : tensor<2xf64>
            %1099 = stablehlo.add %iterArg_466, %1098 : tensor<2xf64>
            %1100 = stablehlo.broadcast_in_dim %1095, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1101 = stablehlo.compare EQ, %1090, %1100, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1102 = stablehlo.iota dim = 0 : tensor<2xi32>
            %c_498 = stablehlo.constant dense<2> : tensor<i64>
            %1103 = func.call @_where_25(%1101, %1102, %c_498) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
            %c_499 = stablehlo.constant dense<2147483647> : tensor<i32>
            %1104 = stablehlo.reduce(%1103 init: %c_499) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
            %1105 = func.call @dynamic_index_in_dim_40(%iterArg_468, %1104) : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
            %c_500 = stablehlo.constant dense<1> : tensor<i64>
            %c_501 = stablehlo.constant dense<2> : tensor<i64>
            %1106 = func.call @_where_32(%1094, %c_500, %c_501) : (tensor<i1>, tensor<i64>, tensor<i64>) -> tensor<i64>
            %c_502 = stablehlo.constant dense<0> : tensor<i64>
            %1107 = func.call @_where_32(%1093, %c_502, %1106) : (tensor<i1>, tensor<i64>, tensor<i64>) -> tensor<i64>
            %1108 = stablehlo.convert %1107 : (tensor<i64>) -> tensor<i32>
            %c_503 = stablehlo.constant dense<0> : tensor<i32>
            %c_504 = stablehlo.constant dense<2> : tensor<i32>
            %1109 = stablehlo.clamp %c_503, %1108, %c_504 : tensor<i32>
            %1110:3 = "stablehlo.case"(%1109) ({
              stablehlo.return %iterArg_467, %iterArg_468, %iterArg_469 : tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
            }, {
              %1158:3 = func.call @add_plane(%iterArg_467, %iterArg_468, %iterArg_469, %iterArg_463, %iterArg_460, %iterArg_461, %iterArg_471, %1053) : (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<i32>, tensor<i32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>)
              stablehlo.return %1158#0, %1158#1, %1158#2 : tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
            }, {
              %1158:3 = func.call @drop_plane(%iterArg_467, %iterArg_468, %iterArg_469, %1105) : (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<i32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>)
              stablehlo.return %1158#0, %1158#1, %1158#2 : tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
            }) : (tensor<i32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>)
            %1111 = stablehlo.multiply %1095, %1054 : tensor<f64>
            %1112 = stablehlo.add %iterArg_472, %1111 : tensor<f64>
            %1113 = stablehlo.iota dim = 0 : tensor<2xi32>
            %1114 = stablehlo.broadcast_in_dim %iterArg_471, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1115 = stablehlo.compare EQ, %1113, %1114, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %1116 = stablehlo.broadcast_in_dim %1093, dims = [] : (tensor<i1>) -> tensor<2xi1>
            %1117 = stablehlo.and %1115, %1116 : tensor<2xi1>
            %1118 = stablehlo.or %iterArg_473, %1117 : tensor<2xi1>
            %1119 = stablehlo.abs %1051 : tensor<f64>
            %1120 = func.call @dynamic_index_in_dim_36(%iterArg_464, %iterArg_471) : (tensor<2xf64>, tensor<i32>) -> tensor<f64>
            %1121 = stablehlo.abs %1099 : tensor<2xf64>
            %cst_505 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
            %1122 = stablehlo.reduce(%1121 init: %cst_505) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
            %cst_506 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1123 = stablehlo.maximum %cst_506, %1122 : tensor<f64>
            %cst_507 = stablehlo.constant dense<1.000000e-13> : tensor<f64>
            %1124 = stablehlo.multiply %cst_507, %1123 : tensor<f64>
            %1125 = stablehlo.add %1120, %1124 : tensor<f64>
            %1126 = stablehlo.compare LE, %1119, %1125, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %1127 = stablehlo.broadcast_in_dim %iterArg_471, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1128 = stablehlo.compare EQ, %1110#1, %1127, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %1129 = stablehlo.broadcast_in_dim %1095, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1130 = stablehlo.multiply %1129, %1057 : tensor<2xf64>
            %1131 = stablehlo.subtract %iterArg_470, %1130 : tensor<2xf64>
            %1132 = func.call @_where_43(%1128, %1112, %1131) : (tensor<2xi1>, tensor<f64>, tensor<2xf64>) -> tensor<2xf64>
            %c_508 = stablehlo.constant dense<0> : tensor<i32>
            %1133 = stablehlo.broadcast_in_dim %c_508, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1134 = stablehlo.compare NE, %1110#0, %1133, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %1135 = stablehlo.or %1118, %1134 : tensor<2xi1>
            %1136 = stablehlo.dot_general %iterArg_463, %1099, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
            %1137 = stablehlo.concatenate %1099, %1136, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
            %1138 = stablehlo.subtract %iterArg_460, %1137 : tensor<2xf64>
            %1139 = stablehlo.subtract %1137, %iterArg_461 : tensor<2xf64>
            %1140 = stablehlo.maximum %1138, %1139 : tensor<2xf64>
            %1141 = stablehlo.compare LE, %1140, %iterArg_465, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1142 = stablehlo.or %1135, %1141 : tensor<2xi1>
            %c_509 = stablehlo.constant dense<0> : tensor<i64>
            %1143 = func.call @_where_26(%1142, %c_509, %1140) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
            %cst_510 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
            %1144 = stablehlo.reduce(%1143 init: %cst_510) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
            %1145 = stablehlo.broadcast_in_dim %1144, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1146 = stablehlo.compare EQ, %1143, %1145, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %cst_511 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1147 = stablehlo.broadcast_in_dim %cst_511, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1148 = stablehlo.compare GT, %1143, %1147, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1149 = stablehlo.and %1146, %1148 : tensor<2xi1>
            %1150 = stablehlo.iota dim = 0 : tensor<2xi32>
            %c_512 = stablehlo.constant dense<2> : tensor<i64>
            %1151 = func.call @_where_25(%1149, %1150, %c_512) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
            %c_513 = stablehlo.constant dense<2147483647> : tensor<i32>
            %1152 = stablehlo.reduce(%1151 init: %c_513) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
            %1153 = func.call @_where_38(%1094, %1152, %iterArg_471) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
            %c_514 = stablehlo.constant dense<0> : tensor<i64>
            %1154 = func.call @_where_39(%1094, %c_514, %1112) : (tensor<i1>, tensor<i64>, tensor<f64>) -> tensor<f64>
            %1155 = stablehlo.not %1093 : tensor<i1>
            %1156 = stablehlo.or %1155, %1126 : tensor<i1>
            %c_515 = stablehlo.constant dense<1> : tensor<i32>
            %1157 = stablehlo.add %iterArg_475, %c_515 : tensor<i32>
            stablehlo.return %iterArg_460, %iterArg_461, %iterArg_462, %iterArg_463, %iterArg_464, %iterArg_465, %1099, %1110#0, %1110#1, %1110#2, %1132, %1153, %1154, %1118, %1156, %1157 : tensor<2xf64>, tensor<2xf64>, tensor<2xi1>, tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<i32>, tensor<f64>, tensor<2xi1>, tensor<i1>, tensor<i32>
          }
          %c_338 = stablehlo.constant dense<2> : tensor<i32>
          %680 = stablehlo.compare EQ, %679#11, %c_338, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %681 = stablehlo.and %679#14, %680 : tensor<i1>
          %682 = stablehlo.reshape %324 : (tensor<2x2xf64>) -> tensor<4xf64>
          %683 = stablehlo.slice %682 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
          %684 = stablehlo.subtract %iterArg_163, %iterArg_180 : tensor<2xf64>
          %685 = stablehlo.subtract %683, %iterArg_181 : tensor<2xf64>
          %686 = stablehlo.multiply %685, %684 : tensor<2xf64>
          %cst_339 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %687 = stablehlo.broadcast_in_dim %cst_339, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %688 = stablehlo.compare LT, %686, %687, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %689 = func.call @_where_6(%688, %376, %377) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %690 = stablehlo.subtract %689, %iterArg_163 : tensor<2xf64>
          %691 = stablehlo.subtract %683, %iterArg_181 : tensor<2xf64>
          %cst_340 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
          %692 = stablehlo.broadcast_in_dim %cst_340, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %693 = stablehlo.multiply %692, %690 : tensor<2xf64>
          %694 = stablehlo.add %693, %684 : tensor<2xf64>
          %695 = stablehlo.multiply %691, %694 : tensor<2xf64>
          %696 = stablehlo.abs %695 : tensor<2xf64>
          %697 = stablehlo.add %683, %iterArg_181 : tensor<2xf64>
          %698 = stablehlo.abs %684 : tensor<2xf64>
          %699 = stablehlo.multiply %697, %698 : tensor<2xf64>
          %cst_341 = stablehlo.constant dense<3.000000e-01> : tensor<f64>
          %700 = stablehlo.broadcast_in_dim %cst_341, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %701 = stablehlo.multiply %700, %699 : tensor<2xf64>
          %702 = stablehlo.compare GT, %696, %701, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_342 = stablehlo.constant dense<5.000000e+00> : tensor<f64>
          %703 = stablehlo.broadcast_in_dim %cst_342, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %704 = stablehlo.multiply %703, %699 : tensor<2xf64>
          %705 = stablehlo.compare LT, %696, %704, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %706 = stablehlo.and %702, %705 : tensor<2xi1>
          %707 = stablehlo.minimum %683, %iterArg_181 : tensor<2xf64>
          %cst_343 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %708 = stablehlo.broadcast_in_dim %cst_343, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %709 = stablehlo.compare GT, %707, %708, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %710 = stablehlo.and %709, %706 : tensor<2xi1>
          %c_344 = stablehlo.constant dense<0> : tensor<i64>
          %711 = func.call @_where_2(%710, %690, %c_344) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
          %cst_345 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %712 = stablehlo.broadcast_in_dim %cst_345, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %713 = stablehlo.compare NE, %711, %712, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %c_346 = stablehlo.constant dense<false> : tensor<i1>
          %714 = stablehlo.reduce(%713 init: %c_346) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          %715 = stablehlo.convert %714 : (tensor<i1>) -> tensor<i32>
          %716 = "stablehlo.case"(%715) ({
            stablehlo.return %622 : tensor<2xf64>
          }, {
            %1042 = stablehlo.dot_general %540, %440#2, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2xf64>, tensor<2x2xf64>) -> tensor<2xf64>
            %1043 = stablehlo.negate %1042 : tensor<2xf64>
            %1044 = stablehlo.multiply %1043, %409 : tensor<2xf64>
            %1045 = stablehlo.reshape %324 : (tensor<2x2xf64>) -> tensor<4xf64>
            %1046 = stablehlo.slice %1045 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
            %1047 = stablehlo.multiply %1044, %711 : tensor<2xf64>
            %cst_460 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
            %1048 = stablehlo.broadcast_in_dim %cst_460, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1049 = stablehlo.multiply %1048, %1046 : tensor<2xf64>
            %1050 = stablehlo.multiply %711, %711 : tensor<2xf64>
            %1051 = stablehlo.multiply %1049, %1050 : tensor<2xf64>
            %cst_461 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1052 = stablehlo.broadcast_in_dim %cst_461, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1053 = stablehlo.compare GT, %1051, %1052, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1054 = stablehlo.divide %1047, %1051 : tensor<2xf64>
            %cst_462 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1055 = func.call @_where_17(%1053, %1054, %cst_462) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
            %1056 = stablehlo.multiply %1055, %1055 : tensor<2xf64>
            %cst_463 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
            %1057 = stablehlo.broadcast_in_dim %cst_463, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1058 = stablehlo.add %1057, %1056 : tensor<2xf64>
            %1059 = stablehlo.sqrt %1058 : tensor<2xf64>
            %1060 = stablehlo.add %1055, %1059 : tensor<2xf64>
            %cst_464 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
            %1061 = stablehlo.broadcast_in_dim %cst_464, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1062 = stablehlo.subtract %1060, %1061 : tensor<2xf64>
            %1063 = stablehlo.multiply %1046, %1062 : tensor<2xf64>
            stablehlo.return %1063 : tensor<2xf64>
          }) : (tensor<i32>) -> tensor<2xf64>
          %717 = stablehlo.multiply %711, %409 : tensor<2xf64>
          %718 = stablehlo.subtract %717, %679#6 : tensor<2xf64>
          %cst_347 = stablehlo.constant dense<0.98999999999999999> : tensor<f64>
          %719 = stablehlo.broadcast_in_dim %cst_347, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %720 = stablehlo.multiply %719, %718 : tensor<2xf64>
          %721 = stablehlo.add %679#6, %720 : tensor<2xf64>
          %722 = stablehlo.subtract %679#6, %625 : tensor<2xf64>
          %cst_348 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %723 = stablehlo.broadcast_in_dim %cst_348, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %724 = stablehlo.compare LT, %711, %723, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_349 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
          %725 = func.call @_where_17(%724, %721, %cst_349) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
          %726 = stablehlo.maximum %722, %725 : tensor<2xf64>
          %727 = stablehlo.add %679#6, %625 : tensor<2xf64>
          %cst_350 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %728 = stablehlo.broadcast_in_dim %cst_350, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %729 = stablehlo.compare GT, %711, %728, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %cst_351 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
          %730 = func.call @_where_17(%729, %721, %cst_351) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
          %731 = stablehlo.minimum %727, %730 : tensor<2xf64>
          %732 = stablehlo.maximum %415, %726 : tensor<2xf64>
          %733 = stablehlo.slice %415 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %734 = stablehlo.concatenate %732, %733, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
          %735 = stablehlo.minimum %417, %731 : tensor<2xf64>
          %736 = stablehlo.slice %417 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %737 = stablehlo.concatenate %735, %736, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
          %c_352 = stablehlo.constant dense<0> : tensor<i32>
          %738 = stablehlo.compare NE, %iterArg_175, %c_352, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %739 = stablehlo.and %681, %738 : tensor<i1>
          %cst_353 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
          %740 = func.call @_where_19(%739, %547, %cst_353) : (tensor<i1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
          %cst_354 = stablehlo.constant dense<3.000000e-02> : tensor<f64>
          %741 = stablehlo.minimum %cst_354, %541 : tensor<f64>
          %742 = stablehlo.multiply %397, %322 : tensor<2xf64>
          %743 = stablehlo.abs %742 : tensor<2xf64>
          %cst_355 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
          %744 = stablehlo.reduce(%743 init: %cst_355) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %cst_356 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %745 = stablehlo.maximum %cst_356, %744 : tensor<f64>
          %cst_357 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %746 = stablehlo.compare GT, %745, %cst_357, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %c_358 = stablehlo.constant dense<1> : tensor<i64>
          %747 = func.call @_where_20(%746, %745, %c_358) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
          %cst_359 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %748 = stablehlo.divide %cst_359, %747 : tensor<f64>
          %749 = stablehlo.broadcast_in_dim %748, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %750 = stablehlo.multiply %742, %749 : tensor<2xf64>
          %751 = stablehlo.compare EQ, %376, %377, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %752 = stablehlo.multiply %397, %679#6 : tensor<2xf64>
          %753 = stablehlo.dot_general %324, %752, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %754 = stablehlo.multiply %716, %752 : tensor<2xf64>
          %755 = stablehlo.add %753, %754 : tensor<2xf64>
          %756 = stablehlo.multiply %397, %755 : tensor<2xf64>
          %757 = stablehlo.broadcast_in_dim %748, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %758 = stablehlo.multiply %756, %757 : tensor<2xf64>
          %759 = stablehlo.add %750, %758 : tensor<2xf64>
          %cst_360 = stablehlo.constant dense<1.000000e-01> : tensor<f64>
          %760 = stablehlo.broadcast_in_dim %cst_360, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %761 = stablehlo.multiply %760, %740 : tensor<2xf64>
          %762 = stablehlo.broadcast_in_dim %748, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %763 = stablehlo.multiply %761, %762 : tensor<2xf64>
          %cst_361 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %764 = stablehlo.broadcast_in_dim %cst_361, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %cst_362 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %c_363 = stablehlo.constant dense<0> : tensor<i32>
          %cst_364 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %c_365 = stablehlo.constant dense<0> : tensor<i32>
          %c_366 = stablehlo.constant dense<false> : tensor<i1>
          %765:23 = stablehlo.while(%iterArg_460 = %763, %iterArg_461 = %741, %iterArg_462 = %751, %iterArg_463 = %397, %iterArg_464 = %324, %iterArg_465 = %716, %iterArg_466 = %748, %iterArg_467 = %413, %iterArg_468 = %734, %iterArg_469 = %737, %iterArg_470 = %679#6, %iterArg_471 = %759, %iterArg_472 = %679#7, %iterArg_473 = %679#8, %iterArg_474 = %679#9, %iterArg_475 = %764, %iterArg_476 = %764, %iterArg_477 = %764, %iterArg_478 = %cst_362, %iterArg_479 = %c_363, %iterArg_480 = %cst_364, %iterArg_481 = %c_365, %iterArg_482 = %c_366) : tensor<2xf64>, tensor<f64>, tensor<2xi1>, tensor<2xf64>, tensor<2x2xf64>, tensor<2xf64>, tensor<f64>, tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<i32>, tensor<i1>
          cond {
            %1042 = stablehlo.not %iterArg_482 : tensor<i1>
            %c_483 = stablehlo.constant dense<40> : tensor<i32>
            %1043 = stablehlo.compare LT, %iterArg_481, %c_483, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
            %1044 = stablehlo.and %1042, %1043 : tensor<i1>
            stablehlo.return %1044 : tensor<i1>
          } do {
            %1042 = stablehlo.dot_general %iterArg_474, %iterArg_471, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
            %c_483 = stablehlo.constant dense<0> : tensor<i32>
            %1043 = stablehlo.compare EQ, %iterArg_479, %c_483, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
            %1044 = stablehlo.convert %1043 : (tensor<i1>) -> tensor<i32>
            %1045 = "stablehlo.case"(%1044) ({
              stablehlo.return %iterArg_476 : tensor<2xf64>
            }, {
              %1072 = stablehlo.abs %iterArg_474 : tensor<2x2xf64>
              %1073 = stablehlo.dot_general %1072, %iterArg_460, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
              stablehlo.return %1073 : tensor<2xf64>
            }) : (tensor<i32>) -> tensor<2xf64>
            %1046 = stablehlo.abs %1042 : tensor<2xf64>
            %1047 = stablehlo.compare GT, %1046, %1045, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %c_484 = stablehlo.constant dense<0> : tensor<i32>
            %1048 = stablehlo.broadcast_in_dim %c_484, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1049 = stablehlo.compare LT, %iterArg_473, %1048, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %1050 = stablehlo.and %1049, %1047 : tensor<2xi1>
            %c_485 = stablehlo.constant dense<0> : tensor<i64>
            %1051 = func.call @_where_2(%1050, %1042, %c_485) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
            %1052 = stablehlo.multiply %1051, %1051 : tensor<2xf64>
            %cst_486 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1053 = stablehlo.reduce(%1052 init: %cst_486) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
            %1054 = stablehlo.sqrt %1053 : tensor<f64>
            %1055 = stablehlo.multiply %iterArg_461, %iterArg_480 : tensor<f64>
            %1056 = stablehlo.compare LE, %1054, %1055, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %c_487 = stablehlo.constant dense<0> : tensor<i32>
            %1057 = stablehlo.broadcast_in_dim %c_487, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1058 = stablehlo.compare LT, %iterArg_473, %1057, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %1059 = stablehlo.broadcast_in_dim %1056, dims = [] : (tensor<i1>) -> tensor<2xi1>
            %1060 = stablehlo.and %1058, %1059 : tensor<2xi1>
            %1061 = stablehlo.not %1060 : tensor<2xi1>
            %1062 = stablehlo.and %1047, %1061 : tensor<2xi1>
            %c_488 = stablehlo.constant dense<0> : tensor<i64>
            %1063 = func.call @_where_2(%1062, %1042, %c_488) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
            %1064:2 = func.call @leaving_plane(%iterArg_472, %iterArg_473, %iterArg_474, %1063, %iterArg_462) : (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<2xi1>) -> (tensor<i32>, tensor<i1>)
            %1065 = stablehlo.maximum %iterArg_480, %1054 : tensor<f64>
            %c_489 = stablehlo.constant dense<1> : tensor<i32>
            %1066 = stablehlo.add %iterArg_481, %c_489 : tensor<i32>
            %c_490 = stablehlo.constant dense<0> : tensor<i64>
            %c_491 = stablehlo.constant dense<2> : tensor<i64>
            %1067 = func.call @_where_32(%1056, %c_490, %c_491) : (tensor<i1>, tensor<i64>, tensor<i64>) -> tensor<i64>
            %c_492 = stablehlo.constant dense<1> : tensor<i64>
            %1068 = func.call @_where_32(%1064#1, %c_492, %1067) : (tensor<i1>, tensor<i64>, tensor<i64>) -> tensor<i64>
            %1069 = stablehlo.convert %1068 : (tensor<i64>) -> tensor<i32>
            %c_493 = stablehlo.constant dense<0> : tensor<i32>
            %c_494 = stablehlo.constant dense<2> : tensor<i32>
            %1070 = stablehlo.clamp %c_493, %1069, %c_494 : tensor<i32>
            %1071:10 = "stablehlo.case"(%1070) ({
              %c_495 = stablehlo.constant dense<true> : tensor<i1>
              stablehlo.return %iterArg_470, %iterArg_471, %iterArg_472, %iterArg_473, %iterArg_474, %iterArg_477, %iterArg_478, %iterArg_479, %1065, %c_495 : tensor<2xf64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<i1>
            }, {
              %1072:3 = func.call @drop_plane(%iterArg_472, %iterArg_473, %iterArg_474, %1064#0) : (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<i32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>)
              %c_495 = stablehlo.constant dense<0> : tensor<i32>
              %cst_496 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
              stablehlo.return %iterArg_470, %iterArg_471, %1072#0, %1072#1, %1072#2, %iterArg_477, %iterArg_478, %c_495, %cst_496, %iterArg_482 : tensor<2xf64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<i1>
            }, {
              %c_495 = stablehlo.constant dense<0> : tensor<i32>
              %1072 = stablehlo.broadcast_in_dim %c_495, dims = [] : (tensor<i32>) -> tensor<2xi32>
              %1073 = stablehlo.compare LT, %iterArg_473, %1072, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
              %c_496 = stablehlo.constant dense<0> : tensor<i64>
              %1074 = func.call @_where_2(%1073, %1063, %c_496) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
              %c_497 = stablehlo.constant dense<0> : tensor<i32>
              %1075 = stablehlo.broadcast_in_dim %c_497, dims = [] : (tensor<i32>) -> tensor<2xi32>
              %1076 = stablehlo.compare LT, %iterArg_473, %1075, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
              %1077 = stablehlo.convert %1076 : (tensor<2xi1>) -> tensor<2xi32>
              %c_498 = stablehlo.constant dense<0> : tensor<i32>
              %1078 = stablehlo.reduce(%1077 init: %c_498) applies stablehlo.add across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
              %1079 = stablehlo.compare GE, %iterArg_479, %1078, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
              %c_499 = stablehlo.constant dense<0> : tensor<i32>
              %1080 = stablehlo.compare EQ, %iterArg_479, %c_499, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
              %1081:2 = func.call @fletcher_reeves(%1074, %iterArg_477, %iterArg_478, %1080) : (tensor<2xf64>, tensor<2xf64>, tensor<f64>, tensor<i1>) -> (tensor<2xf64>, tensor<f64>)
              %1082 = stablehlo.convert %1079 : (tensor<i1>) -> tensor<i32>
              %1083 = "stablehlo.case"(%1082) ({
                %1121 = stablehlo.dot_general %1081#0, %iterArg_474, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2xf64>, tensor<2x2xf64>) -> tensor<2xf64>
                stablehlo.return %1121 : tensor<2xf64>
              }, {
                %1121 = stablehlo.iota dim = 0 : tensor<2xi32>
                %cst_508 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
                %1122 = stablehlo.broadcast_in_dim %cst_508, dims = [] : (tensor<f64>) -> tensor<2xf64>
                %c_509 = stablehlo.constant dense<0> : tensor<i32>
                %1123 = stablehlo.broadcast_in_dim %c_509, dims = [] : (tensor<i32>) -> tensor<2xi32>
                %1124 = stablehlo.compare LT, %iterArg_473, %1123, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
                %1125 = stablehlo.iota dim = 0 : tensor<2xi32>
                %c_510 = stablehlo.constant dense<2> : tensor<i64>
                %1126 = func.call @_where_25(%1124, %1125, %c_510) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
                %c_511 = stablehlo.constant dense<2147483647> : tensor<i32>
                %1127 = stablehlo.reduce(%1126 init: %c_511) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
                %1128:10 = stablehlo.while(%iterArg_512 = %iterArg_463, %iterArg_513 = %iterArg_464, %iterArg_514 = %iterArg_465, %iterArg_515 = %iterArg_466, %iterArg_516 = %iterArg_471, %iterArg_517 = %iterArg_473, %iterArg_518 = %1121, %iterArg_519 = %iterArg_474, %iterArg_520 = %1122, %iterArg_521 = %1127) : tensor<2xf64>, tensor<2x2xf64>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<i32>
                cond {
                  %c_522 = stablehlo.constant dense<2> : tensor<i32>
                  %1129 = stablehlo.compare LT, %iterArg_521, %c_522, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
                  stablehlo.return %1129 : tensor<i1>
                } do {
                  %1129 = func.call @dynamic_index_in_dim_41(%iterArg_519, %iterArg_521) : (tensor<2x2xf64>, tensor<i32>) -> tensor<2xf64>
                  %1130 = stablehlo.multiply %iterArg_512, %1129 : tensor<2xf64>
                  %1131 = stablehlo.dot_general %iterArg_513, %1130, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
                  %1132 = stablehlo.multiply %iterArg_514, %1130 : tensor<2xf64>
                  %1133 = stablehlo.add %1131, %1132 : tensor<2xf64>
                  %1134 = stablehlo.multiply %iterArg_512, %1133 : tensor<2xf64>
                  %1135 = stablehlo.broadcast_in_dim %iterArg_515, dims = [] : (tensor<f64>) -> tensor<2xf64>
                  %1136 = stablehlo.multiply %1134, %1135 : tensor<2xf64>
                  %1137 = stablehlo.multiply %1129, %1136 : tensor<2xf64>
                  %cst_522 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
                  %1138 = stablehlo.reduce(%1137 init: %cst_522) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
                  %1139 = stablehlo.multiply %1129, %iterArg_516 : tensor<2xf64>
                  %cst_523 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
                  %1140 = stablehlo.reduce(%1139 init: %cst_523) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
                  %1141 = stablehlo.multiply %1129, %1129 : tensor<2xf64>
                  %cst_524 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
                  %1142 = stablehlo.reduce(%1141 init: %cst_524) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
                  %1143 = stablehlo.sqrt %1142 : tensor<f64>
                  %1144 = stablehlo.multiply %1136, %1136 : tensor<2xf64>
                  %cst_525 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
                  %1145 = stablehlo.reduce(%1144 init: %cst_525) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
                  %1146 = stablehlo.sqrt %1145 : tensor<f64>
                  %1147 = stablehlo.multiply %1143, %1146 : tensor<f64>
                  %1148 = stablehlo.abs %1140 : tensor<f64>
                  %1149 = stablehlo.add %1147, %1148 : tensor<f64>
                  %cst_526 = stablehlo.constant dense<2.2204460492503131E-16> : tensor<f64>
                  %1150 = stablehlo.multiply %cst_526, %1149 : tensor<f64>
                  %1151 = stablehlo.abs %1138 : tensor<f64>
                  %1152 = stablehlo.compare GT, %1151, %1150, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
                  %1153 = func.call @_where_18(%1152, %1138, %1150) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
                  %cst_527 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
                  %1154 = stablehlo.compare NE, %1153, %cst_527, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
                  %cst_528 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
                  %1155 = stablehlo.divide %cst_528, %1153 : tensor<f64>
                  %c_529 = stablehlo.constant dense<0> : tensor<i64>
                  %1156 = func.call @_where_20(%1154, %1155, %c_529) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
                  %c_530 = stablehlo.constant dense<0> : tensor<i32>
                  %1157 = stablehlo.broadcast_in_dim %c_530, dims = [] : (tensor<i32>) -> tensor<2xi32>
                  %1158 = stablehlo.compare LT, %iterArg_517, %1157, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
                  %1159 = stablehlo.broadcast_in_dim %iterArg_521, dims = [] : (tensor<i32>) -> tensor<2xi32>
                  %1160 = stablehlo.compare GT, %iterArg_518, %1159, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
                  %1161 = stablehlo.and %1158, %1160 : tensor<2xi1>
                  %1162 = stablehlo.dot_general %iterArg_519, %1136, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
                  %1163 = stablehlo.broadcast_in_dim %1156, dims = [] : (tensor<f64>) -> tensor<2xf64>
                  %1164 = stablehlo.multiply %1163, %1162 : tensor<2xf64>
                  %c_531 = stablehlo.constant dense<0> : tensor<i64>
                  %1165 = func.call @_where_2(%1161, %1164, %c_531) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
                  %1166 = stablehlo.broadcast_in_dim %1165, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
                  %1167 = stablehlo.broadcast_in_dim %1129, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
                  %1168 = stablehlo.broadcast_in_dim %1166, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
                  %1169 = stablehlo.broadcast_in_dim %1167, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
                  %1170 = stablehlo.multiply %1168, %1169 : tensor<2x2xf64>
                  %1171 = stablehlo.subtract %iterArg_519, %1170 : tensor<2x2xf64>
                  %1172 = stablehlo.abs %1156 : tensor<f64>
                  %1173 = stablehlo.multiply %1140, %1172 : tensor<f64>
                  %1174 = stablehlo.broadcast_in_dim %1173, dims = [] : (tensor<f64>) -> tensor<2xf64>
                  %1175 = stablehlo.multiply %1174, %1129 : tensor<2xf64>
                  %1176 = stablehlo.subtract %iterArg_520, %1175 : tensor<2xf64>
                  %1177 = stablehlo.iota dim = 0 : tensor<2xi32>
                  %c_532 = stablehlo.constant dense<2> : tensor<i64>
                  %1178 = func.call @_where_25(%1161, %1177, %c_532) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
                  %c_533 = stablehlo.constant dense<2147483647> : tensor<i32>
                  %1179 = stablehlo.reduce(%1178 init: %c_533) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
                  stablehlo.return %iterArg_512, %iterArg_513, %iterArg_514, %iterArg_515, %iterArg_516, %iterArg_517, %iterArg_518, %1171, %1176, %1179 : tensor<2xf64>, tensor<2x2xf64>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<i32>
                }
                stablehlo.return %1128#8 : tensor<2xf64>
              }) : (tensor<i32>) -> tensor<2xf64>
              %1084 = stablehlo.multiply %iterArg_471, %1083 : tensor<2xf64>
              %cst_500 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
              %1085 = stablehlo.reduce(%1084 init: %cst_500) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
              %1086 = stablehlo.multiply %1074, %1081#0 : tensor<2xf64>
              %cst_501 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
              %1087 = stablehlo.reduce(%1086 init: %cst_501) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
              %1088 = func.call @_where_18(%1079, %1085, %1087) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
              %1089 = stablehlo.multiply %iterArg_463, %1083 : tensor<2xf64>
              %1090 = stablehlo.dot_general %iterArg_464, %1089, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
              %1091 = stablehlo.multiply %iterArg_465, %1089 : tensor<2xf64>
              %1092 = stablehlo.add %1090, %1091 : tensor<2xf64>
              %1093 = stablehlo.multiply %iterArg_463, %1092 : tensor<2xf64>
              %1094 = stablehlo.broadcast_in_dim %iterArg_466, dims = [] : (tensor<f64>) -> tensor<2xf64>
              %1095 = stablehlo.multiply %1093, %1094 : tensor<2xf64>
              %c_502 = stablehlo.constant dense<0> : tensor<i32>
              %1096 = stablehlo.broadcast_in_dim %c_502, dims = [] : (tensor<i32>) -> tensor<2xi32>
              %1097 = stablehlo.compare NE, %iterArg_472, %1096, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
              %1098:3 = func.call @entering_plane(%iterArg_467, %iterArg_468, %iterArg_469, %1097, %iterArg_470, %1083) : (tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> (tensor<f64>, tensor<i32>, tensor<i32>)
              %1099 = stablehlo.multiply %1083, %1095 : tensor<2xf64>
              %cst_503 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
              %1100 = stablehlo.reduce(%1099 init: %cst_503) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
              %1101 = func.call @parabola_step(%1088, %1100, %1098#0) : (tensor<f64>, tensor<f64>, tensor<f64>) -> tensor<f64>
              %cst_504 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
              %1102 = stablehlo.compare LT, %1088, %cst_504, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
              %1103 = stablehlo.is_finite %1101 : (tensor<f64>) -> tensor<i1>
              %1104 = stablehlo.and %1102, %1103 : tensor<i1>
              %1105 = stablehlo.compare EQ, %1101, %1098#0, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
              %1106 = stablehlo.and %1104, %1105 : tensor<i1>
              %1107 = stablehlo.convert %1106 : (tensor<i1>) -> tensor<i32>
              %1108:3 = "stablehlo.case"(%1107) ({
                stablehlo.return %iterArg_472, %iterArg_473, %iterArg_474 : tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
              }, {
                %1121:3 = func.call @add_plane(%iterArg_472, %iterArg_473, %iterArg_474, %iterArg_467, %iterArg_468, %iterArg_469, %1098#1, %1098#2) : (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<i32>, tensor<i32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>)
                stablehlo.return %1121#0, %1121#1, %1121#2 : tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
              }) : (tensor<i32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>)
              %1109 = stablehlo.broadcast_in_dim %1101, dims = [] : (tensor<f64>) -> tensor<2xf64>
              %1110 = stablehlo.multiply %1109, %1083 : tensor<2xf64>
              %1111 = stablehlo.add %iterArg_470, %1110 : tensor<2xf64>
              %1112 = func.call @_where_21(%1104, %1111, %iterArg_470) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
              %1113 = stablehlo.broadcast_in_dim %1101, dims = [] : (tensor<f64>) -> tensor<2xf64>
              %1114 = stablehlo.multiply %1113, %1095 : tensor<2xf64>
              %1115 = stablehlo.add %iterArg_471, %1114 : tensor<2xf64>
              %1116 = stablehlo.or %1106, %1079 : tensor<i1>
              %c_505 = stablehlo.constant dense<1> : tensor<i32>
              %1117 = stablehlo.add %iterArg_479, %c_505 : tensor<i32>
              %c_506 = stablehlo.constant dense<0> : tensor<i64>
              %1118 = func.call @_where_1(%1116, %c_506, %1117) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
              %c_507 = stablehlo.constant dense<0> : tensor<i64>
              %1119 = func.call @_where_39(%1106, %c_507, %1065) : (tensor<i1>, tensor<i64>, tensor<f64>) -> tensor<f64>
              %1120 = stablehlo.not %1104 : tensor<i1>
              stablehlo.return %1112, %1115, %1108#0, %1108#1, %1108#2, %1081#0, %1081#1, %1118, %1119, %1120 : tensor<2xf64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<i1>
            }) : (tensor<i32>) -> (tensor<2xf64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<i1>)
            stablehlo.return %iterArg_460, %iterArg_461, %iterArg_462, %iterArg_463, %iterArg_464, %iterArg_465, %iterArg_466, %iterArg_467, %iterArg_468, %iterArg_469, %1071#0, %1071#1, %1071#2, %1071#3, %1071#4, %1042, %1045, %1071#5, %1071#6, %1071#7, %1071#8, %1066, %1071#9 : tensor<2xf64>, tensor<f64>, tensor<2xi1>, tensor<2xf64>, tensor<2x2xf64>, tensor<2xf64>, tensor<f64>, tensor<0x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<f64>, tensor<i32>, tensor<i1>
          }
          %c_367 = stablehlo.constant dense<0> : tensor<i32>
          %766 = stablehlo.broadcast_in_dim %c_367, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %767 = stablehlo.compare GT, %765#12, %766, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %768 = stablehlo.compare GT, %734, %415, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %769 = stablehlo.and %767, %768 : tensor<2xi1>
          %c_368 = stablehlo.constant dense<0> : tensor<i32>
          %770 = stablehlo.broadcast_in_dim %c_368, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %771 = stablehlo.compare LT, %765#12, %770, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %772 = stablehlo.compare LT, %737, %417, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %773 = stablehlo.and %771, %772 : tensor<2xi1>
          %774 = stablehlo.or %769, %773 : tensor<2xi1>
          %775 = stablehlo.broadcast_in_dim %765#13, dims = [1] : (tensor<2xi32>) -> tensor<1x2xi32>
          %776 = stablehlo.iota dim = 0 : tensor<2xi32>
          %777 = stablehlo.broadcast_in_dim %776, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
          %778 = stablehlo.broadcast_in_dim %775, dims = [0, 1] : (tensor<1x2xi32>) -> tensor<2x2xi32>
          %779 = stablehlo.broadcast_in_dim %777, dims = [0, 1] : (tensor<2x1xi32>) -> tensor<2x2xi32>
          %780 = stablehlo.compare EQ, %778, %779, SIGNED : (tensor<2x2xi32>, tensor<2x2xi32>) -> tensor<2x2xi1>
          %781 = stablehlo.broadcast_in_dim %765#15, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
          %c_369 = stablehlo.constant dense<0> : tensor<i64>
          %782 = func.call @_where_33(%780, %781, %c_369) : (tensor<2x2xi1>, tensor<1x2xf64>, tensor<i64>) -> tensor<2x2xf64>
          %cst_370 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %783 = stablehlo.reduce(%782 init: %cst_370) applies stablehlo.add across dimensions = [1] : (tensor<2x2xf64>, tensor<f64>) -> tensor<2xf64>
          %784 = stablehlo.broadcast_in_dim %747, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %785 = stablehlo.multiply %784, %783 : tensor<2xf64>
          %786 = stablehlo.multiply %785, %409 : tensor<2xf64>
          %787 = stablehlo.multiply %397, %765#10 : tensor<2xf64>
          %788 = stablehlo.not %681 : tensor<i1>
          %789 = stablehlo.broadcast_in_dim %788, dims = [] : (tensor<i1>) -> tensor<2xi1>
          %790 = stablehlo.or %774, %789 : tensor<2xi1>
          %c_371 = stablehlo.constant dense<0> : tensor<i64>
          %791 = func.call @_where_24(%790, %c_371, %765#12) : (tensor<2xi1>, tensor<i64>, tensor<2xi32>) -> tensor<2xi32>
          %c_372 = stablehlo.constant dense<0> : tensor<i64>
          %792 = func.call @_where_26(%774, %c_372, %786) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
          %793 = stablehlo.multiply %750, %765#10 : tensor<2xf64>
          %cst_373 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %794 = stablehlo.reduce(%793 init: %cst_373) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %795 = stablehlo.multiply %747, %794 : tensor<f64>
          %796 = stablehlo.subtract %765#11, %750 : tensor<2xf64>
          %797 = stablehlo.multiply %796, %765#10 : tensor<2xf64>
          %cst_374 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %798 = stablehlo.reduce(%797 init: %cst_374) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %799 = stablehlo.multiply %747, %798 : tensor<f64>
          %c_375 = stablehlo.constant dense<false> : tensor<i1>
          %800 = stablehlo.reduce(%774 init: %c_375) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          %c_376 = stablehlo.constant dense<1> : tensor<i32>
          %801 = stablehlo.compare EQ, %iterArg_175, %c_376, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %802 = stablehlo.slice %331 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %803 = stablehlo.slice %428 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %804 = stablehlo.slice %iterArg_152 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %805 = stablehlo.slice %iterArg_153 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %806 = func.call @clip_3(%802, %804, %805) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
          %807 = stablehlo.subtract %802, %806 : tensor<0xf64>
          %808 = stablehlo.abs %807 : tensor<0xf64>
          %809 = stablehlo.dot_general %333, %787, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
          %810 = stablehlo.concatenate %787, %809, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
          %811 = stablehlo.slice %810 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %812 = stablehlo.add %802, %811 : tensor<0xf64>
          %813 = stablehlo.slice %iterArg_152 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %814 = stablehlo.slice %iterArg_153 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %815 = func.call @clip_3(%812, %813, %814) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
          %816 = stablehlo.subtract %812, %815 : tensor<0xf64>
          %817 = stablehlo.abs %816 : tensor<0xf64>
          %818 = stablehlo.subtract %808, %817 : tensor<0xf64>
          %819 = stablehlo.abs %iterArg_163 : tensor<2xf64>
          %820 = stablehlo.maximum %819, %340#0 : tensor<2xf64>
          %821 = stablehlo.multiply %326, %820 : tensor<2xf64>
          %822 = stablehlo.abs %821 : tensor<2xf64>
          %cst_377 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
          %823 = stablehlo.reduce(%822 init: %cst_377) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %cst_378 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %824 = stablehlo.maximum %cst_378, %823 : tensor<f64>
          %cst_379 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %825 = stablehlo.compare GT, %824, %cst_379, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %c_380 = stablehlo.constant dense<1> : tensor<i64>
          %826 = func.call @_where_20(%825, %824, %c_380) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
          %827 = stablehlo.add %803, %808 : tensor<0xf64>
          %cst_381 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %828 = stablehlo.broadcast_in_dim %cst_381, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %829 = stablehlo.compare GT, %827, %828, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
          %830 = stablehlo.broadcast_in_dim %826, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %831 = stablehlo.divide %830, %827 : tensor<0xf64>
          %cst_382 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %832 = func.call @_where_44(%829, %831, %cst_382) : (tensor<0xi1>, tensor<0xf64>, tensor<f64>) -> tensor<0xf64>
          %cst_383 = stablehlo.constant dense<1.000000e-03> : tensor<f64>
          %833 = stablehlo.broadcast_in_dim %cst_383, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %834 = stablehlo.multiply %833, %832 : tensor<0xf64>
          %835 = stablehlo.slice %792 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %836 = stablehlo.abs %835 : tensor<0xf64>
          %cst_384 = stablehlo.constant dense<1.100000e+00> : tensor<f64>
          %837 = stablehlo.broadcast_in_dim %cst_384, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %838 = stablehlo.multiply %837, %836 : tensor<0xf64>
          %839 = stablehlo.add %838, %834 : tensor<0xf64>
          %840 = stablehlo.add %iterArg_177, %839 : tensor<0xf64>
          %cst_385 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
          %841 = stablehlo.broadcast_in_dim %cst_385, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %842 = stablehlo.divide %840, %841 : tensor<0xf64>
          %843 = stablehlo.maximum %839, %842 : tensor<0xf64>
          %cst_386 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %844 = stablehlo.maximum %799, %cst_386 : tensor<f64>
          %cst_387 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
          %845 = stablehlo.divide %844, %cst_387 : tensor<f64>
          %846 = stablehlo.add %795, %845 : tensor<f64>
          %cst_388 = stablehlo.constant dense<1.100000e+00> : tensor<f64>
          %847 = stablehlo.multiply %cst_388, %846 : tensor<f64>
          %848 = stablehlo.multiply %843, %818 : tensor<0xf64>
          %cst_389 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %849 = stablehlo.reduce(%848 init: %cst_389) applies stablehlo.add across dimensions = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<f64>
          %cst_390 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %850 = stablehlo.compare GT, %849, %cst_390, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %851 = stablehlo.divide %847, %849 : tensor<f64>
          %cst_391 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %852 = func.call @_where_31(%850, %851, %cst_391) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %c_392 = stablehlo.constant dense<1> : tensor<i64>
          %cst_393 = stablehlo.constant dense<1.000000e+03> : tensor<f64>
          %853 = func.call @clip_45(%852, %c_392, %cst_393) : (tensor<f64>, tensor<i64>, tensor<f64>) -> tensor<f64>
          %854 = stablehlo.broadcast_in_dim %853, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %855 = stablehlo.multiply %843, %854 : tensor<0xf64>
          %c_394 = stablehlo.constant dense<0> : tensor<i64>
          %856 = func.call @_where_46(%801, %855, %c_394) : (tensor<i1>, tensor<0xf64>, tensor<i64>) -> tensor<0xf64>
          %857 = stablehlo.abs %802 : tensor<0xf64>
          %858 = stablehlo.add %803, %857 : tensor<0xf64>
          %cst_395 = stablehlo.constant dense<1.000000e-01> : tensor<f64>
          %859 = stablehlo.broadcast_in_dim %cst_395, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %860 = stablehlo.multiply %859, %858 : tensor<0xf64>
          %861 = stablehlo.abs %iterArg_163 : tensor<2xf64>
          %862 = stablehlo.reshape %324 : (tensor<2x2xf64>) -> tensor<4xf64>
          %863 = stablehlo.slice %862 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
          %864 = stablehlo.abs %863 : tensor<2xf64>
          %865 = stablehlo.multiply %864, %861 : tensor<2xf64>
          %866 = stablehlo.add %326, %865 : tensor<2xf64>
          %867 = stablehlo.abs %321 : tensor<f64>
          %868 = stablehlo.multiply %866, %861 : tensor<2xf64>
          %cst_396 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %869 = stablehlo.reduce(%868 init: %cst_396) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %870 = stablehlo.add %867, %869 : tensor<f64>
          %871 = func.call @clip_0(%331, %iterArg_152, %iterArg_153) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %872 = stablehlo.subtract %331, %871 : tensor<2xf64>
          %873 = stablehlo.abs %872 : tensor<2xf64>
          %874 = stablehlo.add %873, %430 : tensor<2xf64>
          %875 = stablehlo.slice %874 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %cst_397 = stablehlo.constant dense<8.8817841970012523E-16> : tensor<f64>
          %876 = stablehlo.multiply %cst_397, %870 : tensor<f64>
          %877 = stablehlo.slice %792 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %878 = stablehlo.abs %877 : tensor<0xf64>
          %879 = stablehlo.multiply %878, %875 : tensor<0xf64>
          %cst_398 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %880 = stablehlo.reduce(%879 init: %cst_398) applies stablehlo.add across dimensions = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<f64>
          %881 = stablehlo.add %876, %880 : tensor<f64>
          %882 = stablehlo.slice %430 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %883 = stablehlo.multiply %856, %882 : tensor<0xf64>
          %cst_399 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %884 = stablehlo.reduce(%883 init: %cst_399) applies stablehlo.add across dimensions = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<f64>
          %885 = stablehlo.add %881, %884 : tensor<f64>
          %886 = stablehlo.convert %801 : (tensor<i1>) -> tensor<f64>
          %c_400 = stablehlo.constant dense<2> : tensor<i32>
          %887 = stablehlo.compare EQ, %iterArg_175, %c_400, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %c_401 = stablehlo.constant dense<0> : tensor<i64>
          %888 = func.call @_where_46(%887, %iterArg_178, %c_401) : (tensor<i1>, tensor<0xf64>, tensor<i64>) -> tensor<0xf64>
          %cst_402 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %889 = stablehlo.broadcast_in_dim %cst_402, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %890 = stablehlo.compare GT, %860, %889, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
          %891 = stablehlo.broadcast_in_dim %801, dims = [] : (tensor<i1>) -> tensor<0xi1>
          %892 = stablehlo.and %891, %890 : tensor<0xi1>
          %893 = stablehlo.add %808, %860 : tensor<0xf64>
          %cst_403 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
          %894 = func.call @_where_44(%892, %893, %cst_403) : (tensor<0xi1>, tensor<0xf64>, tensor<f64>) -> tensor<0xf64>
          %895 = stablehlo.multiply %856, %818 : tensor<0xf64>
          %cst_404 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %896 = stablehlo.reduce(%895 init: %cst_404) applies stablehlo.add across dimensions = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<f64>
          %897 = stablehlo.subtract %795, %896 : tensor<f64>
          %c_405 = stablehlo.constant dense<0> : tensor<i32>
          %898 = stablehlo.compare EQ, %iterArg_175, %c_405, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %cst_406 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
          %899 = func.call @_where_47(%898, %cst_406, %885) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %900 = stablehlo.or %681, %619 : tensor<i1>
          %901 = stablehlo.reshape %218 : (tensor<1xf64>) -> tensor<f64>
          %902 = stablehlo.slice %218 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
          %903 = stablehlo.slice %iterArg_152 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %904 = stablehlo.slice %iterArg_153 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %905 = func.call @clip_3(%902, %903, %904) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
          %906 = stablehlo.subtract %902, %905 : tensor<0xf64>
          %907 = stablehlo.abs %906 : tensor<0xf64>
          %908 = stablehlo.multiply %856, %907 : tensor<0xf64>
          %909 = stablehlo.multiply %888, %906 : tensor<0xf64>
          %910 = stablehlo.multiply %909, %909 : tensor<0xf64>
          %cst_407 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
          %911 = stablehlo.broadcast_in_dim %cst_407, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %912 = stablehlo.divide %910, %911 : tensor<0xf64>
          %913 = stablehlo.add %908, %912 : tensor<0xf64>
          %914 = stablehlo.multiply %886, %901 : tensor<f64>
          %cst_408 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %915 = stablehlo.reduce(%913 init: %cst_408) applies stablehlo.add across dimensions = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<f64>
          %916 = stablehlo.add %914, %915 : tensor<f64>
          %c_409 = stablehlo.constant dense<0> : tensor<i32>
          %917 = stablehlo.broadcast_in_dim %c_409, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %918 = stablehlo.compare GT, %791, %917, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %c_410 = stablehlo.constant dense<0> : tensor<i32>
          %919 = stablehlo.broadcast_in_dim %c_410, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %920 = stablehlo.compare LT, %791, %919, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %921 = func.call @_where_6(%920, %iterArg_153, %331) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %922 = func.call @_where_6(%918, %iterArg_152, %921) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %c_411 = stablehlo.constant dense<0> : tensor<i32>
          %923 = stablehlo.broadcast_in_dim %c_411, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %924 = stablehlo.compare NE, %791, %923, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %cst_412 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %cst_413 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %925 = stablehlo.add %cst_412, %cst_413 : tensor<f64>
          %cst_414 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %926 = stablehlo.broadcast_in_dim %cst_414, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %cst_415 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %cst_416 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %c_417 = stablehlo.constant dense<false> : tensor<i1>
          %c_418 = stablehlo.constant dense<false> : tensor<i1>
          %c_419 = stablehlo.constant dense<0> : tensor<i32>
          %927:27 = stablehlo.while(%iterArg_460 = %900, %iterArg_461 = %926, %iterArg_462 = %787, %iterArg_463 = %iterArg_163, %iterArg_464 = %924, %iterArg_465 = %922, %iterArg_466 = %iterArg_152, %iterArg_467 = %iterArg_153, %iterArg_468 = %340#0, %iterArg_469 = %iterArg_154, %iterArg_470 = %856, %iterArg_471 = %888, %iterArg_472 = %886, %iterArg_473 = %916, %iterArg_474 = %799, %iterArg_475 = %897, %iterArg_476 = %899, %iterArg_477 = %894, %iterArg_478 = %iterArg_163, %iterArg_479 = %218, %iterArg_480 = %925, %iterArg_481 = %cst_415, %iterArg_482 = %cst_416, %iterArg_483 = %c_417, %iterArg_484 = %iterArg_182, %iterArg_485 = %c_418, %iterArg_486 = %c_419) : tensor<i1>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xi1>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<f64>, tensor<f64>, tensor<f64>, tensor<f64>, tensor<0xf64>, tensor<2xf64>, tensor<1xf64>, tensor<f64>, tensor<f64>, tensor<f64>, tensor<i1>, tensor<i1>, tensor<i1>, tensor<i32>
          cond {
            %1042 = stablehlo.not %iterArg_483 : tensor<i1>
            %1043 = stablehlo.and %iterArg_460, %1042 : tensor<i1>
            %c_487 = stablehlo.constant dense<12> : tensor<i32>
            %1044 = stablehlo.compare LT, %iterArg_486, %c_487, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
            %1045 = stablehlo.and %1043, %1044 : tensor<i1>
            stablehlo.return %1045 : tensor<i1>
          } do {
            %1042 = stablehlo.broadcast_in_dim %iterArg_480, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1043 = stablehlo.multiply %1042, %iterArg_461 : tensor<2xf64>
            %1044 = stablehlo.add %iterArg_462, %1043 : tensor<2xf64>
            %1045 = stablehlo.broadcast_in_dim %iterArg_480, dims = [] : (tensor<f64>) -> tensor<2xf64>
            %1046 = stablehlo.multiply %1045, %1044 : tensor<2xf64>
            %1047 = stablehlo.add %iterArg_463, %1046 : tensor<2xf64>
            %cst_487 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
            %1048 = stablehlo.compare EQ, %iterArg_480, %cst_487, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %1049 = stablehlo.broadcast_in_dim %1048, dims = [] : (tensor<i1>) -> tensor<2xi1>
            %1050 = stablehlo.and %iterArg_464, %1049 : tensor<2xi1>
            %1051 = func.call @_where_6(%1050, %iterArg_465, %1047) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
            %1052 = func.call @clip_0(%1051, %iterArg_466, %iterArg_467) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
            %1053 = stablehlo.convert %iterArg_484 : (tensor<i1>) -> tensor<i32>
            %1054 = "stablehlo.case"(%1053) ({
              stablehlo.return %1052 : tensor<2xf64>
            }, {
              %1099 = stablehlo.abs %1052 : tensor<2xf64>
              %cst_497 = stablehlo.constant dense<2.2204460492503131E-16> : tensor<f64>
              %1100 = stablehlo.broadcast_in_dim %cst_497, dims = [] : (tensor<f64>) -> tensor<2xf64>
              %1101 = stablehlo.multiply %1100, %iterArg_468 : tensor<2xf64>
              %1102 = stablehlo.add %1099, %1101 : tensor<2xf64>
              %cst_498 = stablehlo.constant dense<2.2204460492503131E-16> : tensor<f64>
              %1103 = stablehlo.broadcast_in_dim %cst_498, dims = [] : (tensor<f64>) -> tensor<2xf64>
              %1104 = stablehlo.multiply %1103, %1102 : tensor<2xf64>
              %1105 = stablehlo.subtract %iterArg_467, %iterArg_466 : tensor<2xf64>
              %cst_499 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
              %1106 = stablehlo.broadcast_in_dim %cst_499, dims = [] : (tensor<f64>) -> tensor<2xf64>
              %1107 = stablehlo.divide %1105, %1106 : tensor<2xf64>
              %1108 = stablehlo.minimum %1104, %1107 : tensor<2xf64>
              %1109 = stablehlo.add %iterArg_466, %1108 : tensor<2xf64>
              %1110 = stablehlo.subtract %iterArg_467, %1108 : tensor<2xf64>
              %1111 = func.call @clip_0(%1052, %1109, %1110) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
              stablehlo.return %1111 : tensor<2xf64>
            }) : (tensor<i32>) -> tensor<2xf64>
            %1055 = func.call @call(%1054, %iterArg_469) : (tensor<2xf64>, tensor<2xf64>) -> tensor<f64>
            %1056 = stablehlo.reshape %1055 : (tensor<f64>) -> tensor<1xf64>
            %1057 = stablehlo.slice %1056 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
            %1058 = stablehlo.slice %iterArg_466 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
            %1059 = stablehlo.slice %iterArg_467 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
            %1060 = func.call @clip_3(%1057, %1058, %1059) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
            %1061 = stablehlo.subtract %1057, %1060 : tensor<0xf64>
            %1062 = stablehlo.slice %1056 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
            %1063 = stablehlo.is_finite %1062 : (tensor<0xf64>) -> tensor<0xi1>
            %c_488 = stablehlo.constant dense<true> : tensor<i1>
            %1064 = stablehlo.reduce(%1063 init: %c_488) applies stablehlo.and across dimensions = [0] : (tensor<0xi1>, tensor<i1>) -> tensor<i1>
            %1065 = stablehlo.reshape %1056 : (tensor<1xf64>) -> tensor<f64>
            %cst_489 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
            %1066 = stablehlo.compare LT, %1065, %cst_489, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %1067 = stablehlo.and %1064, %1066 : tensor<i1>
            %1068 = stablehlo.reshape %1056 : (tensor<1xf64>) -> tensor<f64>
            %1069 = stablehlo.abs %1061 : tensor<0xf64>
            %1070 = stablehlo.multiply %iterArg_470, %1069 : tensor<0xf64>
            %1071 = stablehlo.multiply %iterArg_471, %1061 : tensor<0xf64>
            %1072 = stablehlo.multiply %1071, %1071 : tensor<0xf64>
            %cst_490 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
            %1073 = stablehlo.broadcast_in_dim %cst_490, dims = [] : (tensor<f64>) -> tensor<0xf64>
            %1074 = stablehlo.divide %1072, %1073 : tensor<0xf64>
            %1075 = stablehlo.add %1070, %1074 : tensor<0xf64>
            %1076 = stablehlo.multiply %iterArg_472, %1068 : tensor<f64>
            %cst_491 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1077 = stablehlo.reduce(%1075 init: %cst_491) applies stablehlo.add across dimensions = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<f64>
            %1078 = stablehlo.add %1076, %1077 : tensor<f64>
            %1079 = stablehlo.subtract %iterArg_473, %1078 : tensor<f64>
            %1080 = stablehlo.negate %iterArg_480 : tensor<f64>
            %1081 = stablehlo.multiply %iterArg_480, %iterArg_474 : tensor<f64>
            %cst_492 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
            %1082 = stablehlo.divide %1081, %cst_492 : tensor<f64>
            %1083 = stablehlo.add %iterArg_475, %1082 : tensor<f64>
            %1084 = stablehlo.multiply %1080, %1083 : tensor<f64>
            %cst_493 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
            %1085 = stablehlo.maximum %1084, %cst_493 : tensor<f64>
            %cst_494 = stablehlo.constant dense<1.000000e-04> : tensor<f64>
            %1086 = stablehlo.multiply %cst_494, %1085 : tensor<f64>
            %1087 = stablehlo.subtract %1086, %iterArg_476 : tensor<f64>
            %1088 = stablehlo.compare GE, %1079, %1087, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
            %1089 = func.call @isinf(%iterArg_476) : (tensor<f64>) -> tensor<i1>
            %1090 = stablehlo.or %1088, %1089 : tensor<i1>
            %1091 = stablehlo.and %1090, %1067 : tensor<i1>
            %1092 = stablehlo.abs %1061 : tensor<0xf64>
            %1093 = stablehlo.compare LE, %1092, %iterArg_477, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
            %c_495 = stablehlo.constant dense<true> : tensor<i1>
            %1094 = stablehlo.reduce(%1093 init: %c_495) applies stablehlo.and across dimensions = [0] : (tensor<0xi1>, tensor<i1>) -> tensor<i1>
            %1095 = stablehlo.and %1091, %1094 : tensor<i1>
            %c_496 = stablehlo.constant dense<1> : tensor<i32>
            %1096 = stablehlo.add %iterArg_486, %c_496 : tensor<i32>
            %1097 = stablehlo.convert %1095 : (tensor<i1>) -> tensor<i32>
            %1098:3 = "stablehlo.case"(%1097) ({
              %1099 = stablehlo.not %1067 : tensor<i1>
              %1100 = stablehlo.not %iterArg_484 : tensor<i1>
              %1101 = stablehlo.and %1099, %1100 : tensor<i1>
              %1102 = stablehlo.negate %iterArg_475 : tensor<f64>
              %1103 = stablehlo.multiply %1102, %iterArg_480 : tensor<f64>
              %cst_497 = stablehlo.constant dense<2.000000e+00> : tensor<f64>
              %1104 = stablehlo.divide %1103, %cst_497 : tensor<f64>
              %1105 = stablehlo.subtract %1103, %1079 : tensor<f64>
              %cst_498 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
              %1106 = stablehlo.compare GT, %1105, %cst_498, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
              %1107 = stablehlo.divide %1104, %1105 : tensor<f64>
              %cst_499 = stablehlo.constant dense<2.500000e-01> : tensor<f64>
              %1108 = func.call @_where_31(%1106, %1107, %cst_499) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
              %cst_500 = stablehlo.constant dense<1.000000e-01> : tensor<f64>
              %cst_501 = stablehlo.constant dense<5.000000e-01> : tensor<f64>
              %1109 = func.call @clip_48(%1108, %cst_500, %cst_501) : (tensor<f64>, tensor<f64>, tensor<f64>) -> tensor<f64>
              %c_502 = stablehlo.constant dense<false> : tensor<i1>
              %1110 = stablehlo.or %1101, %c_502 : tensor<i1>
              %cst_503 = stablehlo.constant dense<2.500000e-01> : tensor<f64>
              %1111 = func.call @_where_31(%1067, %1109, %cst_503) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
              %c_504 = stablehlo.constant dense<1> : tensor<i64>
              %1112 = func.call @_where_39(%1110, %c_504, %1111) : (tensor<i1>, tensor<i64>, tensor<f64>) -> tensor<f64>
              %1113 = stablehlo.multiply %iterArg_480, %1112 : tensor<f64>
              %1114 = stablehlo.or %iterArg_484, %1101 : tensor<i1>
              %1115 = stablehlo.not %1067 : tensor<i1>
              %1116 = stablehlo.or %iterArg_485, %1115 : tensor<i1>
              stablehlo.return %1113, %1114, %1116 : tensor<f64>, tensor<i1>, tensor<i1>
            }, {
              stablehlo.return %iterArg_480, %iterArg_484, %iterArg_485 : tensor<f64>, tensor<i1>, tensor<i1>
            }) : (tensor<i32>) -> (tensor<f64>, tensor<i1>, tensor<i1>)
            stablehlo.return %iterArg_460, %iterArg_461, %iterArg_462, %iterArg_463, %iterArg_464, %iterArg_465, %iterArg_466, %iterArg_467, %iterArg_468, %iterArg_469, %iterArg_470, %iterArg_471, %iterArg_472, %iterArg_473, %iterArg_474, %iterArg_475, %iterArg_476, %iterArg_477, %1054, %1056, %1098#0, %1079, %1084, %1095, %1098#1, %1098#2, %1096 : tensor<i1>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xi1>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<f64>, tensor<f64>, tensor<f64>, tensor<f64>, tensor<0xf64>, tensor<2xf64>, tensor<1xf64>, tensor<f64>, tensor<f64>, tensor<f64>, tensor<i1>, tensor<i1>, tensor<i1>, tensor<i32>
          }
          %928 = func.call @_where_21(%927#23, %927#18, %iterArg_163) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %929 = func.call @_where_5(%927#23, %927#19, %218) : (tensor<i1>, tensor<1xf64>, tensor<1xf64>) -> tensor<1xf64>
          %c_420 = stablehlo.constant dense<0> : tensor<i64>
          %930 = func.call @_where_20(%927#23, %927#20, %c_420) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
          %931 = stablehlo.compare NE, %928, %iterArg_163, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %c_421 = stablehlo.constant dense<false> : tensor<i1>
          %932 = stablehlo.reduce(%931 init: %c_421) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          %cst_422 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %933 = stablehlo.compare EQ, %930, %cst_422, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %934 = stablehlo.convert %933 : (tensor<i1>) -> tensor<i32>
          %935 = "stablehlo.case"(%934) ({
            %1042 = stablehlo.dot_general %iterArg_159, %928, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
            %1043 = stablehlo.slice %929 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
            %1044 = stablehlo.concatenate %928, %1042, %1043, dim = 0 : (tensor<2xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<2xf64>
            %1045 = stablehlo.convert %791 : (tensor<2xi32>) -> tensor<2xf64>
            %c_460 = stablehlo.constant dense<0> : tensor<i32>
            %1046 = stablehlo.broadcast_in_dim %c_460, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1047 = stablehlo.compare GT, %791, %1046, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %c_461 = stablehlo.constant dense<0> : tensor<i32>
            %1048 = stablehlo.broadcast_in_dim %c_461, dims = [] : (tensor<i32>) -> tensor<2xi32>
            %1049 = stablehlo.compare LT, %791, %1048, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
            %1050 = func.call @_where_6(%1049, %iterArg_153, %1044) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
            %1051 = func.call @_where_6(%1047, %iterArg_152, %1050) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
            %1052 = stablehlo.subtract %1044, %1051 : tensor<2xf64>
            %1053 = stablehlo.multiply %1045, %1052 : tensor<2xf64>
            %1054 = stablehlo.compare EQ, %iterArg_152, %iterArg_153, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1055 = stablehlo.compare LE, %1053, %438, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
            %1056 = stablehlo.or %1054, %1055 : tensor<2xi1>
            %c_462 = stablehlo.constant dense<0> : tensor<i64>
            %1057 = func.call @_where_25(%1056, %791, %c_462) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
            stablehlo.return %1057 : tensor<2xi32>
          }, {
            stablehlo.return %791 : tensor<2xi32>
          }) : (tensor<i32>) -> tensor<2xi32>
          %936 = stablehlo.and %800, %933 : tensor<i1>
          %cst_423 = stablehlo.constant dense<5.000000e-01> : tensor<f64>
          %937 = stablehlo.compare GE, %iterArg_176, %cst_423, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %938 = stablehlo.and %936, %937 : tensor<i1>
          %939 = stablehlo.compare GT, %927#21, %899, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %940 = stablehlo.or %939, %938 : tensor<i1>
          %941 = stablehlo.or %940, %619 : tensor<i1>
          %942 = stablehlo.and %932, %941 : tensor<i1>
          %943 = stablehlo.not %932 : tensor<i1>
          %944 = stablehlo.compare NE, %935, %iterArg_165, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %c_424 = stablehlo.constant dense<false> : tensor<i1>
          %945 = stablehlo.reduce(%944 init: %c_424) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
          %946 = stablehlo.and %933, %945 : tensor<i1>
          %947 = stablehlo.not %946 : tensor<i1>
          %948 = stablehlo.and %943, %947 : tensor<i1>
          %c_425 = stablehlo.constant dense<6> : tensor<i32>
          %c_426 = stablehlo.constant dense<1> : tensor<i64>
          %949 = func.call @_where(%948, %c_425, %c_426) : (tensor<i1>, tensor<i32>, tensor<i64>) -> tensor<i32>
          %950 = stablehlo.abs %iterArg_163 : tensor<2xf64>
          %951 = stablehlo.maximum %950, %340#0 : tensor<2xf64>
          %952 = stablehlo.divide %787, %951 : tensor<2xf64>
          %953 = stablehlo.abs %952 : tensor<2xf64>
          %cst_427 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
          %954 = stablehlo.reduce(%953 init: %cst_427) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
          %cst_428 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %955 = stablehlo.maximum %cst_428, %954 : tensor<f64>
          %cst_429 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %956 = stablehlo.compare EQ, %930, %cst_429, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %cst_430 = stablehlo.constant dense<2.500000e-01> : tensor<f64>
          %957 = stablehlo.multiply %cst_430, %927#22 : tensor<f64>
          %958 = stablehlo.subtract %957, %899 : tensor<f64>
          %959 = stablehlo.compare GE, %927#21, %958, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %960 = stablehlo.and %956, %959 : tensor<i1>
          %cst_431 = stablehlo.constant dense<3.000000e+00> : tensor<f64>
          %961 = stablehlo.multiply %cst_431, %iterArg_176 : tensor<f64>
          %962 = func.call @_where_18(%800, %961, %iterArg_176) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %cst_432 = stablehlo.constant dense<5.000000e-01> : tensor<f64>
          %963 = stablehlo.minimum %930, %cst_432 : tensor<f64>
          %964 = stablehlo.multiply %963, %955 : tensor<f64>
          %965 = stablehlo.minimum %955, %iterArg_176 : tensor<f64>
          %cst_433 = stablehlo.constant dense<5.000000e-02> : tensor<f64>
          %966 = stablehlo.multiply %cst_433, %965 : tensor<f64>
          %967 = func.call @clip_37(%964, %966, %iterArg_176) : (tensor<f64>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %cst_434 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %968 = stablehlo.compare EQ, %955, %cst_434, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %969 = stablehlo.or %960, %968 : tensor<i1>
          %970 = func.call @_where_18(%969, %962, %967) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %971 = func.call @_where_18(%619, %iterArg_176, %970) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %972 = func.call @_where_21(%932, %iterArg_163, %iterArg_180) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
          %973 = stablehlo.reshape %324 : (tensor<2x2xf64>) -> tensor<4xf64>
          %974 = stablehlo.slice %973 [0:4:3] : (tensor<4xf64>) -> tensor<2xf64>
          %975 = stablehlo.subtract %iterArg_184, %949 : tensor<i32>
          %c_435 = stablehlo.constant dense<40> : tensor<i64>
          %976 = func.call @_where_1(%942, %c_435, %975) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
          %c_436 = stablehlo.constant dense<0> : tensor<i32>
          %977 = stablehlo.compare EQ, %iterArg_175, %c_436, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %cst_437 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %978 = stablehlo.compare EQ, %930, %cst_437, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %979 = stablehlo.and %977, %978 : tensor<i1>
          %c_438 = stablehlo.constant dense<1> : tensor<i64>
          %980 = func.call @_where_1(%979, %c_438, %iterArg_175) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
          %981 = stablehlo.slice %929 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
          %982 = stablehlo.slice %iterArg_152 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %983 = stablehlo.slice %iterArg_153 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %984 = func.call @clip_3(%981, %982, %983) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
          %985 = stablehlo.subtract %981, %984 : tensor<0xf64>
          %986 = stablehlo.abs %985 : tensor<0xf64>
          %987 = stablehlo.slice %438 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %988 = stablehlo.compare GT, %986, %987, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
          %c_439 = stablehlo.constant dense<false> : tensor<i1>
          %989 = stablehlo.reduce(%988 init: %c_439) applies stablehlo.or across dimensions = [0] : (tensor<0xi1>, tensor<i1>) -> tensor<i1>
          %cst_440 = stablehlo.constant dense<1.000000e-02> : tensor<f64>
          %990 = stablehlo.compare LT, %930, %cst_440, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %c_441 = stablehlo.constant dense<28> : tensor<i32>
          %991 = stablehlo.compare LE, %976, %c_441, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %992 = stablehlo.or %990, %991 : tensor<i1>
          %c_442 = stablehlo.constant dense<1> : tensor<i32>
          %993 = stablehlo.compare EQ, %iterArg_175, %c_442, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %994 = stablehlo.and %993, %989 : tensor<i1>
          %995 = stablehlo.and %994, %992 : tensor<i1>
          %996 = stablehlo.slice %428 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
          %997 = stablehlo.add %996, %986 : tensor<0xf64>
          %cst_443 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %998 = stablehlo.broadcast_in_dim %cst_443, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %999 = stablehlo.compare GT, %997, %998, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
          %cst_444 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %1000 = stablehlo.broadcast_in_dim %cst_444, dims = [] : (tensor<f64>) -> tensor<0xf64>
          %1001 = stablehlo.divide %1000, %997 : tensor<0xf64>
          %cst_445 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
          %1002 = func.call @_where_44(%999, %1001, %cst_445) : (tensor<0xi1>, tensor<0xf64>, tensor<f64>) -> tensor<0xf64>
          %1003 = func.call @_where_49(%995, %1002, %iterArg_178) : (tensor<i1>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
          %1004 = stablehlo.multiply %1003, %986 : tensor<0xf64>
          %1005 = stablehlo.multiply %1003, %986 : tensor<0xf64>
          %1006 = stablehlo.multiply %1004, %1005 : tensor<0xf64>
          %cst_446 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          %1007 = stablehlo.reduce(%1006 init: %cst_446) applies stablehlo.add across dimensions = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<f64>
          %c_447 = stablehlo.constant dense<2> : tensor<i32>
          %1008 = stablehlo.compare EQ, %iterArg_175, %c_447, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %1009 = stablehlo.not %989 : tensor<i1>
          %1010 = stablehlo.compare LE, %1007, %iterArg_179, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
          %1011 = stablehlo.or %1009, %1010 : tensor<i1>
          %1012 = stablehlo.and %1008, %1011 : tensor<i1>
          %c_448 = stablehlo.constant dense<1> : tensor<i64>
          %1013 = func.call @_where_1(%1012, %c_448, %980) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
          %c_449 = stablehlo.constant dense<2> : tensor<i64>
          %1014 = func.call @_where_1(%995, %c_449, %1013) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
          %1015 = stablehlo.or %995, %1012 : tensor<i1>
          %cst_450 = stablehlo.constant dense<5.000000e-01> : tensor<f64>
          %1016 = stablehlo.maximum %971, %cst_450 : tensor<f64>
          %1017 = func.call @_where_18(%1015, %1016, %971) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %cst_451 = stablehlo.constant dense<4.000000e-02> : tensor<f64>
          %1018 = stablehlo.multiply %cst_451, %1007 : tensor<f64>
          %1019 = func.call @_where_18(%995, %1018, %iterArg_179) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
          %1020 = stablehlo.compare EQ, %1014, %iterArg_175, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %1021 = stablehlo.subtract %792, %iterArg_166 : tensor<2xf64>
          %1022 = stablehlo.broadcast_in_dim %930, dims = [] : (tensor<f64>) -> tensor<2xf64>
          %1023 = stablehlo.multiply %1022, %1021 : tensor<2xf64>
          %1024 = stablehlo.add %iterArg_166, %1023 : tensor<2xf64>
          %1025 = stablehlo.not %1020 : tensor<i1>
          %1026 = stablehlo.compare EQ, %iterArg_152, %iterArg_153, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
          %1027 = stablehlo.broadcast_in_dim %1025, dims = [] : (tensor<i1>) -> tensor<2xi1>
          %1028 = stablehlo.and %1027, %1026 : tensor<2xi1>
          %c_452 = stablehlo.constant dense<0> : tensor<i32>
          %1029 = stablehlo.broadcast_in_dim %c_452, dims = [] : (tensor<i32>) -> tensor<2xi32>
          %1030 = stablehlo.compare EQ, %935, %1029, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
          %1031 = stablehlo.and %1028, %1030 : tensor<2xi1>
          %c_453 = stablehlo.constant dense<1> : tensor<i64>
          %1032 = func.call @_where_24(%1031, %c_453, %935) : (tensor<2xi1>, tensor<i64>, tensor<2xi32>) -> tensor<2xi32>
          %c_454 = stablehlo.constant dense<1> : tensor<i32>
          %1033 = stablehlo.compare EQ, %iterArg_175, %c_454, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
          %1034 = stablehlo.and %1020, %1033 : tensor<i1>
          %c_455 = stablehlo.constant dense<0> : tensor<i64>
          %1035 = func.call @_where_34(%1034, %1024, %c_455) : (tensor<i1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
          %1036 = stablehlo.not %681 : tensor<i1>
          %1037 = stablehlo.and %619, %1036 : tensor<i1>
          %c_456 = stablehlo.constant dense<20> : tensor<i64>
          %1038 = func.call @_where_1(%1037, %c_456, %iterArg_168) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
          %c_457 = stablehlo.constant dense<1> : tensor<i32>
          %1039 = stablehlo.add %367, %c_457 : tensor<i32>
          %c_458 = stablehlo.constant dense<0> : tensor<i32>
          %1040 = stablehlo.add %368, %c_458 : tensor<i32>
          %1041 = stablehlo.add %369, %927#26 : tensor<i32>
          %cst_459 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
          stablehlo.return %928, %929, %1032, %1035, %1038, %1039, %1040, %1041, %1014, %1017, %856, %1003, %1019, %972, %974, %927#24, %927#25, %976, %cst_459, %iterArg_186 : tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>
        }) : (tensor<i32>) -> (tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>)
        stablehlo.return %iterArg_152, %iterArg_153, %iterArg_154, %iterArg_155, %iterArg_156, %iterArg_157, %iterArg_158, %iterArg_159, %iterArg_160, %iterArg_161, %iterArg_162, %618#0, %618#1, %618#2, %618#3, %541, %618#4, %340#0, %340#1, %366, %618#5, %618#6, %618#7, %618#8, %618#9, %618#10, %618#11, %618#12, %618#13, %618#14, %618#15, %618#16, %618#17, %618#18, %618#19 : tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<1x1x2xi32>, tensor<2x2xi32>, tensor<2x2xi1>, tensor<2x2xi1>, tensor<0x2xf64>, tensor<f64>, tensor<2xf64>, tensor<2x2xf64>, tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>
      }
      %c_126 = stablehlo.constant dense<0> : tensor<i32>
      %98 = stablehlo.compare EQ, %iterArg_125, %c_126, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %99 = stablehlo.reshape %97#12 : (tensor<1xf64>) -> tensor<f64>
      %100 = stablehlo.reshape %iterArg_102 : (tensor<1xf64>) -> tensor<f64>
      %101 = stablehlo.reshape %iterArg_102 : (tensor<1xf64>) -> tensor<f64>
      %102 = stablehlo.abs %101 : tensor<f64>
      %103 = stablehlo.multiply %iterArg_74, %102 : tensor<f64>
      %104 = stablehlo.subtract %100, %103 : tensor<f64>
      %105 = stablehlo.compare LT, %99, %104, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
      %c_127 = stablehlo.constant dense<0> : tensor<i32>
      %106 = stablehlo.compare EQ, %97#16, %c_127, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %c_128 = stablehlo.constant dense<30> : tensor<i32>
      %107 = stablehlo.compare EQ, %97#16, %c_128, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %108 = stablehlo.or %106, %107 : tensor<i1>
      %c_129 = stablehlo.constant dense<40> : tensor<i32>
      %109 = stablehlo.compare EQ, %iterArg_106, %c_129, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %c_130 = stablehlo.constant dense<0> : tensor<i32>
      %110 = stablehlo.compare NE, %iterArg_106, %c_130, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %111 = stablehlo.or %105, %110 : tensor<i1>
      %112 = stablehlo.and %108, %111 : tensor<i1>
      %113 = stablehlo.reshape %97#12 : (tensor<1xf64>) -> tensor<f64>
      %114 = stablehlo.is_finite %113 : (tensor<f64>) -> tensor<i1>
      %115 = stablehlo.and %109, %114 : tensor<i1>
      %116 = stablehlo.or %112, %115 : tensor<i1>
      %117 = stablehlo.or %98, %116 : tensor<i1>
      %118 = func.call @_where_21(%117, %97#11, %iterArg_101) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
      %119 = func.call @_where_5(%117, %97#12, %iterArg_102) : (tensor<i1>, tensor<1xf64>, tensor<1xf64>) -> tensor<1xf64>
      %120 = func.call @_where_50(%117, %97#13, %iterArg_103) : (tensor<i1>, tensor<2xi32>, tensor<2xi32>) -> tensor<2xi32>
      %121 = func.call @_where_21(%117, %97#14, %iterArg_104) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
      %122 = func.call @_where_18(%117, %97#15, %iterArg_105) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
      %123 = func.call @_where_38(%117, %97#16, %iterArg_106) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
      %124 = func.call @_where_21(%117, %97#17, %iterArg_107) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
      %125 = func.call @_where_18(%117, %97#18, %iterArg_108) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
      %126 = func.call @_where_21(%117, %97#19, %iterArg_109) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
      %127 = func.call @_where_38(%117, %97#20, %iterArg_110) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
      %128 = func.call @_where_38(%117, %97#21, %iterArg_111) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
      %129 = func.call @_where_38(%117, %97#22, %iterArg_112) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
      %130 = func.call @_where_38(%117, %97#23, %iterArg_113) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
      %131 = func.call @_where_18(%117, %97#24, %iterArg_114) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
      %132 = func.call @_where_49(%117, %97#25, %iterArg_115) : (tensor<i1>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
      %133 = func.call @_where_49(%117, %97#26, %iterArg_116) : (tensor<i1>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
      %134 = func.call @_where_18(%117, %97#27, %iterArg_117) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
      %135 = func.call @_where_21(%117, %97#28, %iterArg_118) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
      %136 = func.call @_where_21(%117, %97#29, %iterArg_119) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
      %137 = func.call @_where_51(%117, %97#30, %iterArg_120) : (tensor<i1>, tensor<i1>, tensor<i1>) -> tensor<i1>
      %138 = func.call @_where_51(%117, %97#31, %iterArg_121) : (tensor<i1>, tensor<i1>, tensor<i1>) -> tensor<i1>
      %139 = func.call @_where_38(%117, %97#32, %iterArg_122) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
      %140 = func.call @_where_18(%117, %97#33, %iterArg_123) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
      %141 = func.call @_where_51(%117, %97#34, %iterArg_124) : (tensor<i1>, tensor<i1>, tensor<i1>) -> tensor<i1>
      %c_131 = stablehlo.constant dense<0> : tensor<i32>
      %142 = stablehlo.compare EQ, %97#16, %c_131, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %143 = stablehlo.and %142, %97#34 : tensor<i1>
      %c_132 = stablehlo.constant dense<21> : tensor<i32>
      %144 = stablehlo.compare EQ, %97#16, %c_132, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %145 = stablehlo.or %143, %144 : tensor<i1>
      %c_133 = stablehlo.constant dense<40> : tensor<i32>
      %146 = stablehlo.compare EQ, %97#16, %c_133, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %147 = stablehlo.or %145, %146 : tensor<i1>
      %c_134 = stablehlo.constant dense<50> : tensor<i32>
      %148 = stablehlo.compare EQ, %97#16, %c_134, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
      %149 = stablehlo.or %147, %148 : tensor<i1>
      %150 = stablehlo.dot_general %iterArg_73, %97#11, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
      %151 = stablehlo.slice %iterArg [2:2] : (tensor<2xf64>) -> tensor<0xf64>
      %152 = stablehlo.slice %iterArg_67 [2:2] : (tensor<2xf64>) -> tensor<0xf64>
      %153 = func.call @clip_3(%150, %151, %152) : (tensor<0xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<0xf64>
      %154 = stablehlo.subtract %150, %153 : tensor<0xf64>
      %155 = stablehlo.abs %154 : tensor<0xf64>
      %156 = stablehlo.abs %iterArg_73 : tensor<0x2xf64>
      %157 = stablehlo.abs %97#11 : tensor<2xf64>
      %158 = stablehlo.dot_general %156, %157, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
      %cst_135 = stablehlo.constant dense<1.000000e-13> : tensor<f64>
      %159 = stablehlo.broadcast_in_dim %cst_135, dims = [] : (tensor<f64>) -> tensor<0xf64>
      %160 = stablehlo.multiply %159, %158 : tensor<0xf64>
      %161 = stablehlo.compare GT, %155, %160, FLOAT : (tensor<0xf64>, tensor<0xf64>) -> tensor<0xi1>
      %162 = stablehlo.slice %iterArg [2:2] : (tensor<2xf64>) -> tensor<0xf64>
      %cst_136 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %163 = stablehlo.broadcast_in_dim %cst_136, dims = [] : (tensor<f64>) -> tensor<0xf64>
      %c_137 = stablehlo.constant dense<false> : tensor<i1>
      %164 = stablehlo.reduce(%161 init: %c_137) applies stablehlo.or across dimensions = [0] : (tensor<0xi1>, tensor<i1>) -> tensor<i1>
      %c_138 = stablehlo.constant dense<0> : tensor<i32>
      %c_139 = stablehlo.constant dense<1> : tensor<i64>
      %165 = func.call @_where(%164, %c_138, %c_139) : (tensor<i1>, tensor<i32>, tensor<i64>) -> tensor<i32>
      %cst_140 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %cst_141 = stablehlo.constant dense<5.000000e-01> : tensor<f64>
      %166 = stablehlo.add %cst_140, %cst_141 : tensor<f64>
      %cst_142 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %167 = stablehlo.broadcast_in_dim %cst_142, dims = [] : (tensor<f64>) -> tensor<2xf64>
      %c_143 = stablehlo.constant dense<-1> : tensor<i64>
      %168 = func.call @_where_1(%149, %c_143, %97#16) : (tensor<i1>, tensor<i64>, tensor<i32>) -> tensor<i32>
      %cst_144 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %cst_145 = stablehlo.constant dense<1.000000e-02> : tensor<f64>
      %169 = stablehlo.add %cst_144, %cst_145 : tensor<f64>
      %c_146 = stablehlo.constant dense<1> : tensor<i32>
      %170 = stablehlo.add %iterArg_125, %c_146 : tensor<i32>
      %c_147 = stablehlo.constant dense<0> : tensor<i32>
      %cst_148 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %c_149 = stablehlo.constant dense<false> : tensor<i1>
      %c_150 = stablehlo.constant dense<40> : tensor<i32>
      %c_151 = stablehlo.constant dense<false> : tensor<i1>
      stablehlo.return %iterArg, %iterArg_67, %iterArg_68, %iterArg_69, %iterArg_70, %iterArg_71, %iterArg_72, %iterArg_73, %iterArg_74, %iterArg_75, %iterArg_76, %97#11, %97#12, %97#13, %97#14, %97#15, %168, %97#17, %97#18, %97#19, %97#20, %97#21, %97#22, %c_147, %166, %163, %163, %cst_148, %97#11, %167, %97#30, %c_149, %c_150, %169, %c_151, %118, %119, %120, %121, %122, %123, %124, %125, %126, %127, %97#21, %97#22, %130, %131, %132, %133, %134, %135, %136, %137, %138, %139, %140, %141, %170 : tensor<2xf64>, tensor<2xf64>, tensor<2xf64>, tensor<1x1x2xi32>, tensor<2x2xi32>, tensor<2x2xi1>, tensor<2x2xi1>, tensor<0x2xf64>, tensor<f64>, tensor<2xf64>, tensor<2x2xf64>, tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>, tensor<2xf64>, tensor<1xf64>, tensor<2xi32>, tensor<2xf64>, tensor<f64>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<i32>, tensor<f64>, tensor<0xf64>, tensor<0xf64>, tensor<f64>, tensor<2xf64>, tensor<2xf64>, tensor<i1>, tensor<i1>, tensor<i32>, tensor<f64>, tensor<i1>, tensor<i32>
    }
    %49 = stablehlo.dot_general %arg2, %48#35, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
    %50 = stablehlo.slice %48#36 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
    %51 = stablehlo.concatenate %48#35, %49, %50, dim = 0 : (tensor<2xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<2xf64>
    %52 = call @clip_0(%51, %arg3, %arg4) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %53 = stablehlo.subtract %51, %52 : tensor<2xf64>
    %54 = stablehlo.abs %53 : tensor<2xf64>
    %cst_51 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
    %55 = stablehlo.reduce(%54 init: %cst_51) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %cst_52 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %56 = stablehlo.maximum %cst_52, %55 : tensor<f64>
    %57 = stablehlo.reshape %48#36 : (tensor<1xf64>) -> tensor<f64>
    %c_53 = stablehlo.constant dense<0> : tensor<i32>
    %58 = stablehlo.broadcast_in_dim %c_53, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %59 = stablehlo.compare NE, %48#37, %58, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %60 = stablehlo.convert %59 : (tensor<2xi1>) -> tensor<2xi32>
    %c_54 = stablehlo.constant dense<0> : tensor<i32>
    %61 = stablehlo.reduce(%60 init: %c_54) applies stablehlo.add across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
    %62 = stablehlo.dot_general %arg2, %48#35, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
    %63 = stablehlo.slice %48#36 [1:1] : (tensor<1xf64>) -> tensor<0xf64>
    %64 = stablehlo.concatenate %48#35, %62, %63, dim = 0 : (tensor<2xf64>, tensor<0xf64>, tensor<0xf64>) -> tensor<2xf64>
    %65 = call @clip_0(%64, %arg3, %arg4) : (tensor<2xf64>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %66 = stablehlo.subtract %64, %65 : tensor<2xf64>
    %67 = stablehlo.abs %66 : tensor<2xf64>
    %68 = stablehlo.compare LE, %arg3, %arg4, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %cst_55 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
    %69 = stablehlo.broadcast_in_dim %cst_55, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %70 = stablehlo.compare LT, %arg3, %69, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %71 = stablehlo.and %68, %70 : tensor<2xi1>
    %cst_56 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
    %72 = stablehlo.broadcast_in_dim %cst_56, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %73 = stablehlo.compare GT, %arg4, %72, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %74 = stablehlo.and %71, %73 : tensor<2xi1>
    %75 = stablehlo.not %74 : tensor<2xi1>
    %76 = stablehlo.is_finite %arg2 : (tensor<0x2xf64>) -> tensor<0x2xi1>
    %c_57 = stablehlo.constant dense<true> : tensor<i1>
    %77 = stablehlo.reduce(%76 init: %c_57) applies stablehlo.and across dimensions = [1] : (tensor<0x2xi1>, tensor<i1>) -> tensor<0xi1>
    %78 = stablehlo.not %77 : tensor<0xi1>
    %c_58 = stablehlo.constant dense<0> : tensor<i64>
    %79 = call @_pad(%78, %c_58) : (tensor<0xi1>, tensor<i64>) -> tensor<2xi1>
    %c_59 = stablehlo.constant dense<false> : tensor<i1>
    %80 = stablehlo.reduce(%75 init: %c_59) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
    %81 = call @_where_52(%80, %75, %79) : (tensor<i1>, tensor<2xi1>, tensor<2xi1>) -> tensor<2xi1>
    %82 = stablehlo.is_finite %67 : (tensor<2xf64>) -> tensor<2xi1>
    %c_60 = stablehlo.constant dense<0> : tensor<i64>
    %83 = call @_where_2(%82, %67, %c_60) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
    %84 = stablehlo.is_finite %67 : (tensor<2xf64>) -> tensor<2xi1>
    %c_61 = stablehlo.constant dense<0> : tensor<i64>
    %85 = call @_where_2(%84, %67, %c_61) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
    %86 = stablehlo.abs %85 : tensor<2xf64>
    %cst_62 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
    %87 = stablehlo.reduce(%86 init: %cst_62) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %cst_63 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %88 = stablehlo.maximum %cst_63, %87 : tensor<f64>
    %89 = stablehlo.broadcast_in_dim %88, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %90 = stablehlo.compare EQ, %83, %89, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %91 = stablehlo.reshape %48#36 : (tensor<1xf64>) -> tensor<f64>
    %c_64 = stablehlo.constant dense<false> : tensor<i1>
    %92 = stablehlo.reduce(%81 init: %c_64) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
    %93 = call @_where_52(%92, %81, %90) : (tensor<i1>, tensor<2xi1>, tensor<2xi1>) -> tensor<2xi1>
    %94 = stablehlo.iota dim = 0 : tensor<2xi32>
    %c_65 = stablehlo.constant dense<2> : tensor<i64>
    %95 = call @_where_25(%93, %94, %c_65) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
    %c_66 = stablehlo.constant dense<2147483647> : tensor<i32>
    %96 = stablehlo.reduce(%95 init: %c_66) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
    return %48#35, %91, %48#38, %48#37, %56, %48#39, %48#40, %96, %48#41, %48#42, %48#43, %48#44, %48#45, %48#46 : tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<2xi32>, tensor<f64>, tensor<f64>, tensor<i32>, tensor<i32>, tensor<2xf64>, tensor<f64>, tensor<2xf64>, tensor<i32>, tensor<i32>, tensor<i32>
  }
  func.func private @clip_0(%arg0: tensor<2xf64>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.maximum %arg1, %arg0 : tensor<2xf64>
    %1 = stablehlo.minimum %arg2, %0 : tensor<2xf64>
    return %1 : tensor<2xf64>
  }
  func.func private @_pad(%arg0: tensor<0xi1>, %arg1: tensor<i64>) -> tensor<2xi1> {
    %c = stablehlo.constant dense<0> : tensor<i64>
    %0 = stablehlo.broadcast_in_dim %c, dims = [] : (tensor<i64>) -> tensor<i64>
    %1 = stablehlo.compare NE, %arg1, %0, SIGNED : (tensor<i64>, tensor<i64>) -> tensor<i1>
    %2 = stablehlo.convert %1 : tensor<i1>
    %3 = stablehlo.pad %arg0, %2, low = [2], high = [0], interior = [0] : (tensor<0xi1>, tensor<i1>) -> tensor<2xi1>
    return %3 : tensor<2xi1>
  }
  func.func private @_where(%arg0: tensor<i1>, %arg1: tensor<i32>, %arg2: tensor<i64>) -> tensor<i32> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<i32>
    %1 = stablehlo.select %arg0, %arg1, %0 : tensor<i1>, tensor<i32>
    return %1 : tensor<i32>
  }
  func.func private @_where_1(%arg0: tensor<i1>, %arg1: tensor<i64>, %arg2: tensor<i32>) -> tensor<i32> {
    %0 = stablehlo.convert %arg1 : (tensor<i64>) -> tensor<i32>
    %1 = stablehlo.select %arg0, %0, %arg2 : tensor<i1>, tensor<i32>
    return %1 : tensor<i32>
  }
  func.func private @_where_2(%arg0: tensor<2xi1>, %arg1: tensor<2xf64>, %arg2: tensor<i64>) -> tensor<2xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<2xi1>, tensor<2xf64>
    return %2 : tensor<2xf64>
  }
  func.func private @clip_3(%arg0: tensor<0xf64>, %arg1: tensor<0xf64>, %arg2: tensor<0xf64>) -> tensor<0xf64> {
    %0 = stablehlo.maximum %arg1, %arg0 : tensor<0xf64>
    %1 = stablehlo.minimum %arg2, %0 : tensor<0xf64>
    return %1 : tensor<0xf64>
  }
  func.func private @_pad_4(%arg0: tensor<0xf64>, %arg1: tensor<i64>) -> tensor<1xf64> {
    %0 = stablehlo.convert %arg1 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.pad %arg0, %0, low = [1], high = [0], interior = [0] : (tensor<0xf64>, tensor<f64>) -> tensor<1xf64>
    return %1 : tensor<1xf64>
  }
  func.func private @_where_5(%arg0: tensor<i1>, %arg1: tensor<1xf64>, %arg2: tensor<1xf64>) -> tensor<1xf64> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<1xf64>
    return %0 : tensor<1xf64>
  }
  func.func private @_where_6(%arg0: tensor<2xi1>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<2xi1>, tensor<2xf64>
    return %0 : tensor<2xf64>
  }
  func.func private @call(%arg0: tensor<2xf64>, %arg1: tensor<2xf64>) -> tensor<f64> {
    %0 = stablehlo.bitcast_convert %arg0 : (tensor<2xf64>) -> tensor<2x2xui32>
    %1 = stablehlo.bitcast_convert %arg1 : (tensor<2xf64>) -> tensor<2x2xui32>
    %2 = stablehlo.custom_call @xla_ffi_python_cpu_callback(%0, %1) {backend_config = "", mhlo.backend_config = {index = 0 : ui64}, operand_layouts = [dense<[1, 0]> : tensor<2xindex>, dense<[1, 0]> : tensor<2xindex>], result_layouts = [dense<0> : tensor<1xindex>], sdy.sharding = #sdy.sharding_per_value<[<@maximal_mesh_0, []>]>} : (tensor<2x2xui32>, tensor<2x2xui32>) -> tensor<2xui32>
    %3 = stablehlo.bitcast_convert %2 : (tensor<2xui32>) -> tensor<f64>
    return %3 : tensor<f64>
  }
  func.func private @_diag(%arg0: tensor<2xf64>) -> tensor<2x2xf64> {
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %0 = stablehlo.pad %arg0, %cst, low = [0], high = [0], interior = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
    %1 = stablehlo.iota dim = 0 : tensor<2x2xi64>
    %2 = stablehlo.iota dim = 1 : tensor<2x2xi64>
    %c = stablehlo.constant dense<0> : tensor<i64>
    %3 = stablehlo.broadcast_in_dim %c, dims = [] : (tensor<i64>) -> tensor<2x2xi64>
    %4 = stablehlo.add %1, %3 : tensor<2x2xi64>
    %5 = stablehlo.compare EQ, %4, %2, SIGNED : (tensor<2x2xi64>, tensor<2x2xi64>) -> tensor<2x2xi1>
    %6 = stablehlo.broadcast_in_dim %0, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
    %cst_0 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %7 = call @_where_7(%5, %6, %cst_0) : (tensor<2x2xi1>, tensor<2x1xf64>, tensor<f64>) -> tensor<2x2xf64>
    return %7 : tensor<2x2xf64>
  }
  func.func private @_where_7(%arg0: tensor<2x2xi1>, %arg1: tensor<2x1xf64>, %arg2: tensor<f64>) -> tensor<2x2xf64> {
    %0 = stablehlo.broadcast_in_dim %arg1, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
    %1 = stablehlo.broadcast_in_dim %arg2, dims = [] : (tensor<f64>) -> tensor<2x2xf64>
    %2 = stablehlo.select %arg0, %0, %1 : tensor<2x2xi1>, tensor<2x2xf64>
    return %2 : tensor<2x2xf64>
  }
  func.func private @call_8(%arg0: tensor<4x2xf64>, %arg1: tensor<2xf64>) -> tensor<4xf64> {
    %0 = stablehlo.bitcast_convert %arg0 : (tensor<4x2xf64>) -> tensor<4x2x2xui32>
    %1 = stablehlo.bitcast_convert %arg1 : (tensor<2xf64>) -> tensor<2x2xui32>
    %2 = stablehlo.broadcast_in_dim %1, dims = [1, 2] : (tensor<2x2xui32>) -> tensor<1x2x2xui32>
    %3 = stablehlo.custom_call @xla_ffi_python_cpu_callback(%0, %2) {backend_config = "", mhlo.backend_config = {index = 1 : ui64}, operand_layouts = [dense<[2, 1, 0]> : tensor<3xindex>, dense<[2, 1, 0]> : tensor<3xindex>], result_layouts = [dense<[1, 0]> : tensor<2xindex>], sdy.sharding = #sdy.sharding_per_value<[<@maximal_mesh_0, []>]>} : (tensor<4x2x2xui32>, tensor<1x2x2xui32>) -> tensor<4x2xui32>
    %4 = stablehlo.bitcast_convert %3 : (tensor<4x2xui32>) -> tensor<4xf64>
    return %4 : tensor<4xf64>
  }
  func.func private @_where_9(%arg0: tensor<4xi1>, %arg1: tensor<4xf64>, %arg2: tensor<i64>) -> tensor<4xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<4xf64>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<4xi1>, tensor<4xf64>
    return %2 : tensor<4xf64>
  }
  func.func private @dynamic_index_in_dim(%arg0: tensor<1x1x2xi32>, %arg1: tensor<i64>) -> tensor<1x2xi32> {
    %c = stablehlo.constant dense<0> : tensor<i64>
    %c_0 = stablehlo.constant dense<0> : tensor<i64>
    %0 = stablehlo.dynamic_slice %arg0, %arg1, %c, %c_0, sizes = [1, 1, 2] : (tensor<1x1x2xi32>, tensor<i64>, tensor<i64>, tensor<i64>) -> tensor<1x1x2xi32>
    %1 = stablehlo.reshape %0 : (tensor<1x1x2xi32>) -> tensor<1x2xi32>
    return %1 : tensor<1x2xi32>
  }
  func.func private @closed_call(%arg0: tensor<2xf64>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>, %arg3: tensor<1xf64>, %arg4: tensor<1xf64>, %arg5: tensor<1x2xi32>) -> tensor<1xf64> {
    %0 = stablehlo.slice %arg5 [0:1, 0:1] : (tensor<1x2xi32>) -> tensor<1x1xi32>
    %1 = stablehlo.reshape %0 : (tensor<1x1xi32>) -> tensor<1xi32>
    %2 = stablehlo.iota dim = 0 : tensor<2xi32>
    %3 = stablehlo.broadcast_in_dim %2, dims = [1] : (tensor<2xi32>) -> tensor<1x2xi32>
    %4 = stablehlo.broadcast_in_dim %1, dims = [0] : (tensor<1xi32>) -> tensor<1x1xi32>
    %5 = stablehlo.broadcast_in_dim %4, dims = [0, 1] : (tensor<1x1xi32>) -> tensor<1x2xi32>
    %6 = stablehlo.compare EQ, %3, %5, SIGNED : (tensor<1x2xi32>, tensor<1x2xi32>) -> tensor<1x2xi1>
    %7 = stablehlo.slice %arg5 [0:1, 1:2] : (tensor<1x2xi32>) -> tensor<1x1xi32>
    %8 = stablehlo.reshape %7 : (tensor<1x1xi32>) -> tensor<1xi32>
    %9 = stablehlo.iota dim = 0 : tensor<2xi32>
    %10 = stablehlo.broadcast_in_dim %9, dims = [1] : (tensor<2xi32>) -> tensor<1x2xi32>
    %11 = stablehlo.broadcast_in_dim %8, dims = [0] : (tensor<1xi32>) -> tensor<1x1xi32>
    %12 = stablehlo.broadcast_in_dim %11, dims = [0, 1] : (tensor<1x1xi32>) -> tensor<1x2xi32>
    %13 = stablehlo.compare EQ, %10, %12, SIGNED : (tensor<1x2xi32>, tensor<1x2xi32>) -> tensor<1x2xi1>
    %14 = stablehlo.or %6, %13 : tensor<1x2xi1>
    %15 = call @_where_10(%14, %arg0, %arg1) : (tensor<1x2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<1x2xf64>
    %16 = call @call_11(%15, %arg2) : (tensor<1x2xf64>, tensor<2xf64>) -> tensor<1xf64>
    %17 = stablehlo.reshape %16 : (tensor<1xf64>) -> tensor<1x1xf64>
    %18 = stablehlo.broadcast_in_dim %arg3, dims = [1] : (tensor<1xf64>) -> tensor<1x1xf64>
    %19 = stablehlo.subtract %17, %18 : tensor<1x1xf64>
    %20 = stablehlo.broadcast_in_dim %arg4, dims = [1] : (tensor<1xf64>) -> tensor<1x1xf64>
    %21 = stablehlo.multiply %20, %19 : tensor<1x1xf64>
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %22 = stablehlo.reduce(%21 init: %cst) applies stablehlo.add across dimensions = [1] : (tensor<1x1xf64>, tensor<f64>) -> tensor<1xf64>
    return %22 : tensor<1xf64>
  }
  func.func private @_where_10(%arg0: tensor<1x2xi1>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>) -> tensor<1x2xf64> {
    %0 = stablehlo.broadcast_in_dim %arg2, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
    %1 = stablehlo.broadcast_in_dim %arg1, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
    %2 = stablehlo.select %arg0, %1, %0 : tensor<1x2xi1>, tensor<1x2xf64>
    return %2 : tensor<1x2xf64>
  }
  func.func private @call_11(%arg0: tensor<1x2xf64>, %arg1: tensor<2xf64>) -> tensor<1xf64> {
    %0 = stablehlo.bitcast_convert %arg0 : (tensor<1x2xf64>) -> tensor<1x2x2xui32>
    %1 = stablehlo.bitcast_convert %arg1 : (tensor<2xf64>) -> tensor<2x2xui32>
    %2 = stablehlo.broadcast_in_dim %1, dims = [1, 2] : (tensor<2x2xui32>) -> tensor<1x2x2xui32>
    %3 = stablehlo.custom_call @xla_ffi_python_cpu_callback(%0, %2) {backend_config = "", mhlo.backend_config = {index = 2 : ui64}, operand_layouts = [dense<[2, 1, 0]> : tensor<3xindex>, dense<[2, 1, 0]> : tensor<3xindex>], result_layouts = [dense<[1, 0]> : tensor<2xindex>], sdy.sharding = #sdy.sharding_per_value<[<@maximal_mesh_0, []>]>} : (tensor<1x2x2xui32>, tensor<1x2x2xui32>) -> tensor<1x2xui32>
    %4 = stablehlo.bitcast_convert %3 : (tensor<1x2xui32>) -> tensor<1xf64>
    return %4 : tensor<1xf64>
  }
  func.func private @dynamic_update_index_in_dim(%arg0: tensor<1x1xf64>, %arg1: tensor<1xf64>, %arg2: tensor<i64>) -> tensor<1x1xf64> {
    %0 = stablehlo.broadcast_in_dim %arg1, dims = [1] : (tensor<1xf64>) -> tensor<1x1xf64>
    %c = stablehlo.constant dense<0> : tensor<i64>
    %1 = stablehlo.dynamic_update_slice %arg0, %0, %arg2, %c : (tensor<1x1xf64>, tensor<1x1xf64>, tensor<i64>, tensor<i64>) -> tensor<1x1xf64>
    return %1 : tensor<1x1xf64>
  }
  func.func private @_diag_12(%arg0: tensor<2x2xf64>) -> tensor<2xf64> {
    %0 = call @diagonal(%arg0) : (tensor<2x2xf64>) -> tensor<2xf64>
    return %0 : tensor<2xf64>
  }
  func.func private @diagonal(%arg0: tensor<2x2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.iota dim = 0 : tensor<2x2xi64>
    %1 = stablehlo.iota dim = 1 : tensor<2x2xi64>
    %c = stablehlo.constant dense<0> : tensor<i64>
    %2 = stablehlo.broadcast_in_dim %c, dims = [] : (tensor<i64>) -> tensor<2x2xi64>
    %3 = stablehlo.add %0, %2 : tensor<2x2xi64>
    %4 = stablehlo.compare EQ, %3, %1, SIGNED : (tensor<2x2xi64>, tensor<2x2xi64>) -> tensor<2x2xi1>
    %5 = stablehlo.convert %4 : (tensor<2x2xi1>) -> tensor<2x2xf64>
    %c_0 = stablehlo.constant dense<1> : tensor<i32>
    %6 = "stablehlo.case"(%c_0) ({
      %c_1 = stablehlo.constant dense<0> : tensor<i32>
      stablehlo.return %c_1 : tensor<i32>
    }, {
      %c_1 = stablehlo.constant dense<0> : tensor<i32>
      stablehlo.return %c_1 : tensor<i32>
    }) : (tensor<i32>) -> tensor<i32>
    %7 = "stablehlo.case"(%6) ({
      %8 = stablehlo.iota dim = 0 : tensor<2xi64>
      %9 = stablehlo.iota dim = 0 : tensor<2xi64>
      %c_1 = stablehlo.constant dense<0> : tensor<i64>
      %10 = stablehlo.broadcast_in_dim %c_1, dims = [] : (tensor<i64>) -> tensor<2xi64>
      %11 = stablehlo.compare LT, %8, %10, SIGNED : (tensor<2xi64>, tensor<2xi64>) -> tensor<2xi1>
      %c_2 = stablehlo.constant dense<2> : tensor<i64>
      %12 = stablehlo.broadcast_in_dim %c_2, dims = [] : (tensor<i64>) -> tensor<2xi64>
      %13 = stablehlo.add %8, %12 : tensor<2xi64>
      %14 = stablehlo.select %11, %13, %8 : tensor<2xi1>, tensor<2xi64>
      %c_3 = stablehlo.constant dense<0> : tensor<i64>
      %15 = stablehlo.broadcast_in_dim %c_3, dims = [] : (tensor<i64>) -> tensor<2xi64>
      %16 = stablehlo.compare LT, %9, %15, SIGNED : (tensor<2xi64>, tensor<2xi64>) -> tensor<2xi1>
      %c_4 = stablehlo.constant dense<2> : tensor<i64>
      %17 = stablehlo.broadcast_in_dim %c_4, dims = [] : (tensor<i64>) -> tensor<2xi64>
      %18 = stablehlo.add %9, %17 : tensor<2xi64>
      %19 = stablehlo.select %16, %18, %9 : tensor<2xi1>, tensor<2xi64>
      %20 = stablehlo.convert %14 : (tensor<2xi64>) -> tensor<2xi32>
      %21 = stablehlo.convert %19 : (tensor<2xi64>) -> tensor<2xi32>
      %22 = stablehlo.broadcast_in_dim %20, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
      %23 = stablehlo.broadcast_in_dim %21, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
      %24 = stablehlo.concatenate %22, %23, dim = 1 : (tensor<2x1xi32>, tensor<2x1xi32>) -> tensor<2x2xi32>
      %25 = "stablehlo.gather"(%arg0, %24) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0, 1], start_index_map = [0, 1], index_vector_dim = 1>, indices_are_sorted = false, slice_sizes = array<i64: 1, 1>}> : (tensor<2x2xf64>, tensor<2x2xi32>) -> tensor<2xf64>
      stablehlo.return %25 : tensor<2xf64>
    }) : (tensor<i32>) -> tensor<2xf64>
    return %7 : tensor<2xf64>
  }
  func.func private @_where_13(%arg0: tensor<2x2xi1>, %arg1: tensor<2x2xf64>, %arg2: tensor<2x2xf64>) -> tensor<2x2xf64> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<2x2xi1>, tensor<2x2xf64>
    return %0 : tensor<2x2xf64>
  }
  func.func private @_where_14(%arg0: tensor<2x2xi1>, %arg1: tensor<2x2xf64>, %arg2: tensor<i64>) -> tensor<2x2xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2x2xf64>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<2x2xi1>, tensor<2x2xf64>
    return %2 : tensor<2x2xf64>
  }
  func.func private @_where_15(%arg0: tensor<1x2xi1>, %arg1: tensor<1x2xf64>, %arg2: tensor<i64>) -> tensor<1x2xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<1x2xf64>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<1x2xi1>, tensor<1x2xf64>
    return %2 : tensor<1x2xf64>
  }
  func.func private @_where_16(%arg0: tensor<1xi1>, %arg1: tensor<1xf64>, %arg2: tensor<i64>) -> tensor<1xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<1xf64>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<1xi1>, tensor<1xf64>
    return %2 : tensor<1xf64>
  }
  func.func private @_where_17(%arg0: tensor<2xi1>, %arg1: tensor<2xf64>, %arg2: tensor<f64>) -> tensor<2xf64> {
    %0 = stablehlo.convert %arg2 : tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<2xi1>, tensor<2xf64>
    return %2 : tensor<2xf64>
  }
  func.func private @_where_18(%arg0: tensor<i1>, %arg1: tensor<f64>, %arg2: tensor<f64>) -> tensor<f64> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<f64>
    return %0 : tensor<f64>
  }
  func.func private @_where_19(%arg0: tensor<i1>, %arg1: tensor<2xf64>, %arg2: tensor<f64>) -> tensor<2xf64> {
    %0 = stablehlo.convert %arg2 : tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<i1>, tensor<2xf64>
    return %2 : tensor<2xf64>
  }
  func.func private @_where_20(%arg0: tensor<i1>, %arg1: tensor<f64>, %arg2: tensor<i64>) -> tensor<f64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.select %arg0, %arg1, %0 : tensor<i1>, tensor<f64>
    return %1 : tensor<f64>
  }
  func.func private @_where_21(%arg0: tensor<i1>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<2xf64>
    return %0 : tensor<2xf64>
  }
  func.func private @_where_22(%arg0: tensor<2xi1>, %arg1: tensor<f64>, %arg2: tensor<2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.convert %arg1 : tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %2 = stablehlo.select %arg0, %1, %arg2 : tensor<2xi1>, tensor<2xf64>
    return %2 : tensor<2xf64>
  }
  func.func private @_where_23(%arg0: tensor<0xi1>, %arg1: tensor<0xf64>, %arg2: tensor<i64>) -> tensor<0xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<0xf64>
    return %arg1 : tensor<0xf64>
  }
  func.func private @_where_24(%arg0: tensor<2xi1>, %arg1: tensor<i64>, %arg2: tensor<2xi32>) -> tensor<2xi32> {
    %0 = stablehlo.convert %arg1 : (tensor<i64>) -> tensor<i32>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %2 = stablehlo.select %arg0, %1, %arg2 : tensor<2xi1>, tensor<2xi32>
    return %2 : tensor<2xi32>
  }
  func.func private @build_basis(%arg0: tensor<0x2xf64>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>, %arg3: tensor<2xi32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>) {
    %cst = stablehlo.constant dense<[[1.000000e+00, 0.000000e+00], [0.000000e+00, 1.000000e+00]]> : tensor<2x2xf64>
    %0 = stablehlo.iota dim = 0 : tensor<2xi32>
    %1 = stablehlo.iota dim = 0 : tensor<2xi32>
    %c = stablehlo.constant dense<0> : tensor<i32>
    %2 = stablehlo.broadcast_in_dim %c, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %3 = stablehlo.compare NE, %arg3, %2, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %c_0 = stablehlo.constant dense<-1> : tensor<i64>
    %4 = call @_where_25(%3, %1, %c_0) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
    %c_1 = stablehlo.constant dense<0> : tensor<i32>
    %5 = stablehlo.broadcast_in_dim %c_1, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %c_2 = stablehlo.constant dense<-1> : tensor<i32>
    %6 = stablehlo.broadcast_in_dim %c_2, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %c_3 = stablehlo.constant dense<2> : tensor<i32>
    %7 = stablehlo.broadcast_in_dim %c_3, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %8 = stablehlo.compare LT, %1, %7, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %c_4 = stablehlo.constant dense<0> : tensor<i64>
    %9 = call @_where_25(%8, %arg3, %c_4) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
    return %9, %4, %cst : tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
  }
  func.func private @_where_25(%arg0: tensor<2xi1>, %arg1: tensor<2xi32>, %arg2: tensor<i64>) -> tensor<2xi32> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<i32>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<2xi1>, tensor<2xi32>
    return %2 : tensor<2xi32>
  }
  func.func private @_where_26(%arg0: tensor<2xi1>, %arg1: tensor<i64>, %arg2: tensor<2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.convert %arg1 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %2 = stablehlo.select %arg0, %1, %arg2 : tensor<2xi1>, tensor<2xf64>
    return %2 : tensor<2xf64>
  }
  func.func private @_where_27(%arg0: tensor<i1>, %arg1: tensor<f64>, %arg2: tensor<i64>) -> tensor<f64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.select %arg0, %arg1, %0 : tensor<i1>, tensor<f64>
    return %1 : tensor<f64>
  }
  func.func private @_where_28(%arg0: tensor<2xi1>, %arg1: tensor<2xi32>, %arg2: tensor<2xi32>) -> tensor<2xi32> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<2xi1>, tensor<2xi32>
    return %0 : tensor<2xi32>
  }
  func.func private @_where_29(%arg0: tensor<2xi1>, %arg1: tensor<i64>, %arg2: tensor<f64>) -> tensor<2xf64> {
    %0 = stablehlo.convert %arg1 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %2 = stablehlo.broadcast_in_dim %arg2, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %3 = stablehlo.select %arg0, %1, %2 : tensor<2xi1>, tensor<2xf64>
    return %3 : tensor<2xf64>
  }
  func.func private @_where_30(%arg0: tensor<2xi1>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.convert %arg2 : tensor<2xf64>
    %1 = stablehlo.select %arg0, %arg1, %0 : tensor<2xi1>, tensor<2xf64>
    return %1 : tensor<2xf64>
  }
  func.func private @_where_31(%arg0: tensor<i1>, %arg1: tensor<f64>, %arg2: tensor<f64>) -> tensor<f64> {
    %0 = stablehlo.convert %arg2 : tensor<f64>
    %1 = stablehlo.select %arg0, %arg1, %0 : tensor<i1>, tensor<f64>
    return %1 : tensor<f64>
  }
  func.func private @_where_32(%arg0: tensor<i1>, %arg1: tensor<i64>, %arg2: tensor<i64>) -> tensor<i64> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<i64>
    return %0 : tensor<i64>
  }
  func.func private @_where_33(%arg0: tensor<2x2xi1>, %arg1: tensor<1x2xf64>, %arg2: tensor<i64>) -> tensor<2x2xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %arg1, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
    %2 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2x2xf64>
    %3 = stablehlo.select %arg0, %1, %2 : tensor<2x2xi1>, tensor<2x2xf64>
    return %3 : tensor<2x2xf64>
  }
  func.func private @_where_34(%arg0: tensor<i1>, %arg1: tensor<2xf64>, %arg2: tensor<i64>) -> tensor<2xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %2 = stablehlo.select %arg0, %arg1, %1 : tensor<i1>, tensor<2xf64>
    return %2 : tensor<2xf64>
  }
  func.func private @_where_35(%arg0: tensor<2xi1>, %arg1: tensor<2xi1>, %arg2: tensor<2xi1>) -> tensor<2xi1> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<2xi1>, tensor<2xi1>
    return %0 : tensor<2xi1>
  }
  func.func private @dynamic_index_in_dim_36(%arg0: tensor<2xf64>, %arg1: tensor<i32>) -> tensor<f64> {
    %0 = stablehlo.dynamic_slice %arg0, %arg1, sizes = [1] : (tensor<2xf64>, tensor<i32>) -> tensor<1xf64>
    %1 = stablehlo.reshape %0 : (tensor<1xf64>) -> tensor<f64>
    return %1 : tensor<f64>
  }
  func.func private @clip_37(%arg0: tensor<f64>, %arg1: tensor<f64>, %arg2: tensor<f64>) -> tensor<f64> {
    %0 = stablehlo.maximum %arg1, %arg0 : tensor<f64>
    %1 = stablehlo.minimum %arg2, %0 : tensor<f64>
    return %1 : tensor<f64>
  }
  func.func private @_where_38(%arg0: tensor<i1>, %arg1: tensor<i32>, %arg2: tensor<i32>) -> tensor<i32> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<i32>
    return %0 : tensor<i32>
  }
  func.func private @isinf(%arg0: tensor<f64>) -> tensor<i1> {
    %0 = stablehlo.abs %arg0 : tensor<f64>
    %cst = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
    %1 = stablehlo.compare EQ, %0, %cst, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    return %1 : tensor<i1>
  }
  func.func private @_where_39(%arg0: tensor<i1>, %arg1: tensor<i64>, %arg2: tensor<f64>) -> tensor<f64> {
    %0 = stablehlo.convert %arg1 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.select %arg0, %0, %arg2 : tensor<i1>, tensor<f64>
    return %1 : tensor<f64>
  }
  func.func private @dynamic_index_in_dim_40(%arg0: tensor<2xi32>, %arg1: tensor<i32>) -> tensor<i32> {
    %0 = stablehlo.dynamic_slice %arg0, %arg1, sizes = [1] : (tensor<2xi32>, tensor<i32>) -> tensor<1xi32>
    %1 = stablehlo.reshape %0 : (tensor<1xi32>) -> tensor<i32>
    return %1 : tensor<i32>
  }
  func.func private @add_plane(%arg0: tensor<2xi32>, %arg1: tensor<2xi32>, %arg2: tensor<2x2xf64>, %arg3: tensor<0x2xf64>, %arg4: tensor<2xf64>, %arg5: tensor<2xf64>, %arg6: tensor<i32>, %arg7: tensor<i32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>) {
    %0 = stablehlo.iota dim = 0 : tensor<2xi32>
    %1 = stablehlo.broadcast_in_dim %arg6, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %2 = stablehlo.compare EQ, %0, %1, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %3 = stablehlo.convert %2 : (tensor<2xi1>) -> tensor<2xf64>
    %4 = stablehlo.dot_general %arg2, %3, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %c = stablehlo.constant dense<0> : tensor<i32>
    %5 = stablehlo.broadcast_in_dim %c, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %6 = stablehlo.compare LT, %arg1, %5, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %c_0 = stablehlo.constant dense<0> : tensor<i64>
    %7 = call @_where_2(%6, %4, %c_0) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
    %8 = stablehlo.multiply %7, %7 : tensor<2xf64>
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %9 = stablehlo.reduce(%8 init: %cst) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %10 = stablehlo.sqrt %9 : tensor<f64>
    %11 = stablehlo.abs %7 : tensor<2xf64>
    %cst_1 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
    %12 = stablehlo.reduce(%11 init: %cst_1) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %cst_2 = stablehlo.constant dense<9.9999999999999993E-12> : tensor<f64>
    %13 = stablehlo.compare GT, %10, %cst_2, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %14 = stablehlo.abs %7 : tensor<2xf64>
    %15 = stablehlo.broadcast_in_dim %12, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %16 = stablehlo.compare EQ, %14, %15, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %17 = stablehlo.iota dim = 0 : tensor<2xi32>
    %c_3 = stablehlo.constant dense<2> : tensor<i64>
    %18 = call @_where_25(%16, %17, %c_3) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
    %c_4 = stablehlo.constant dense<2147483647> : tensor<i32>
    %19 = stablehlo.reduce(%18 init: %c_4) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
    %20 = stablehlo.iota dim = 0 : tensor<2xi32>
    %21 = stablehlo.broadcast_in_dim %19, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %22 = stablehlo.compare EQ, %20, %21, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %23 = stablehlo.broadcast_in_dim %13, dims = [] : (tensor<i1>) -> tensor<2xi1>
    %24 = stablehlo.and %22, %23 : tensor<2xi1>
    %cst_5 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %25 = stablehlo.compare GT, %10, %cst_5, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %cst_6 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
    %26 = stablehlo.divide %cst_6, %10 : tensor<f64>
    %cst_7 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %27 = call @_where_31(%25, %26, %cst_7) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
    %c_8 = stablehlo.constant dense<0> : tensor<i64>
    %28 = call @_where_20(%13, %27, %c_8) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
    %29 = stablehlo.dot_general %7, %arg2, contracting_dims = [0] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2xf64>, tensor<2x2xf64>) -> tensor<2xf64>
    %30 = stablehlo.broadcast_in_dim %28, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %31 = stablehlo.multiply %29, %30 : tensor<2xf64>
    %32 = call @dynamic_index_in_dim_36(%7, %19) : (tensor<2xf64>, tensor<i32>) -> tensor<f64>
    %33 = stablehlo.sign %32 : tensor<f64>
    %34 = call @dynamic_index_in_dim_41(%arg2, %19) : (tensor<2x2xf64>, tensor<i32>) -> tensor<2xf64>
    %35 = stablehlo.broadcast_in_dim %33, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %36 = stablehlo.multiply %35, %34 : tensor<2xf64>
    %37 = stablehlo.add %31, %36 : tensor<2xf64>
    %c_9 = stablehlo.constant dense<0> : tensor<i64>
    %38 = call @_where_26(%24, %c_9, %7) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
    %39 = stablehlo.multiply %12, %28 : tensor<f64>
    %cst_10 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
    %40 = stablehlo.add %cst_10, %39 : tensor<f64>
    %41 = stablehlo.divide %28, %40 : tensor<f64>
    %42 = stablehlo.broadcast_in_dim %41, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %43 = stablehlo.multiply %38, %42 : tensor<2xf64>
    %44 = stablehlo.subtract %4, %7 : tensor<2xf64>
    %c_11 = stablehlo.constant dense<-1> : tensor<i64>
    %45 = call @_where_26(%24, %c_11, %44) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
    %46 = stablehlo.broadcast_in_dim %28, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %47 = stablehlo.multiply %45, %46 : tensor<2xf64>
    %cst_12 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
    %48 = stablehlo.broadcast_in_dim %cst_12, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %c_13 = stablehlo.constant dense<0> : tensor<i64>
    %49 = call @_where_26(%24, %c_13, %48) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
    %50 = stablehlo.broadcast_in_dim %49, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
    %51 = stablehlo.broadcast_in_dim %50, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
    %52 = stablehlo.multiply %51, %arg2 : tensor<2x2xf64>
    %53 = stablehlo.iota dim = 0 : tensor<2xi32>
    %54 = stablehlo.broadcast_in_dim %arg6, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %55 = stablehlo.compare EQ, %53, %54, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %56 = stablehlo.broadcast_in_dim %13, dims = [] : (tensor<i1>) -> tensor<2xi1>
    %57 = stablehlo.and %55, %56 : tensor<2xi1>
    %58 = call @_where_42(%57, %arg7, %arg0) : (tensor<2xi1>, tensor<i32>, tensor<2xi32>) -> tensor<2xi32>
    %59 = call @_where_42(%24, %arg6, %arg1) : (tensor<2xi1>, tensor<i32>, tensor<2xi32>) -> tensor<2xi32>
    %60 = stablehlo.broadcast_in_dim %43, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
    %61 = stablehlo.broadcast_in_dim %37, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
    %62 = stablehlo.broadcast_in_dim %60, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
    %63 = stablehlo.broadcast_in_dim %61, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
    %64 = stablehlo.multiply %62, %63 : tensor<2x2xf64>
    %65 = stablehlo.subtract %52, %64 : tensor<2x2xf64>
    %66 = stablehlo.broadcast_in_dim %47, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
    %67 = stablehlo.broadcast_in_dim %31, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
    %68 = stablehlo.broadcast_in_dim %66, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
    %69 = stablehlo.broadcast_in_dim %67, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
    %70 = stablehlo.multiply %68, %69 : tensor<2x2xf64>
    %71 = stablehlo.subtract %65, %70 : tensor<2x2xf64>
    return %58, %59, %71 : tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
  }
  func.func private @dynamic_index_in_dim_41(%arg0: tensor<2x2xf64>, %arg1: tensor<i32>) -> tensor<2xf64> {
    %c = stablehlo.constant dense<0> : tensor<i32>
    %0 = stablehlo.dynamic_slice %arg0, %arg1, %c, sizes = [1, 2] : (tensor<2x2xf64>, tensor<i32>, tensor<i32>) -> tensor<1x2xf64>
    %1 = stablehlo.reshape %0 : (tensor<1x2xf64>) -> tensor<2xf64>
    return %1 : tensor<2xf64>
  }
  func.func private @_where_42(%arg0: tensor<2xi1>, %arg1: tensor<i32>, %arg2: tensor<2xi32>) -> tensor<2xi32> {
    %0 = stablehlo.broadcast_in_dim %arg1, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %1 = stablehlo.select %arg0, %0, %arg2 : tensor<2xi1>, tensor<2xi32>
    return %1 : tensor<2xi32>
  }
  func.func private @drop_plane(%arg0: tensor<2xi32>, %arg1: tensor<2xi32>, %arg2: tensor<2x2xf64>, %arg3: tensor<i32>) -> (tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>) {
    %0 = stablehlo.broadcast_in_dim %arg3, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %1 = stablehlo.compare EQ, %arg1, %0, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %2 = stablehlo.iota dim = 0 : tensor<2xi32>
    %c = stablehlo.constant dense<2> : tensor<i64>
    %3 = call @_where_25(%1, %2, %c) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
    %c_0 = stablehlo.constant dense<2147483647> : tensor<i32>
    %4 = stablehlo.reduce(%3 init: %c_0) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
    %5 = call @dynamic_index_in_dim_41(%arg2, %4) : (tensor<2x2xf64>, tensor<i32>) -> tensor<2xf64>
    %c_1 = stablehlo.constant dense<false> : tensor<i1>
    %6 = stablehlo.reduce(%1 init: %c_1) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
    %7 = stablehlo.multiply %5, %5 : tensor<2xf64>
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %8 = stablehlo.reduce(%7 init: %cst) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %9 = stablehlo.sqrt %8 : tensor<f64>
    %cst_2 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %10 = stablehlo.compare GT, %9, %cst_2, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %cst_3 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
    %11 = stablehlo.divide %cst_3, %9 : tensor<f64>
    %cst_4 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %12 = call @_where_31(%10, %11, %cst_4) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
    %c_5 = stablehlo.constant dense<0> : tensor<i64>
    %13 = call @_where_20(%6, %12, %c_5) : (tensor<i1>, tensor<f64>, tensor<i64>) -> tensor<f64>
    %14 = stablehlo.broadcast_in_dim %13, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %15 = stablehlo.multiply %5, %14 : tensor<2xf64>
    %c_6 = stablehlo.constant dense<0> : tensor<i32>
    %16 = stablehlo.broadcast_in_dim %c_6, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %17 = stablehlo.compare LT, %arg1, %16, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %18 = stablehlo.dot_general %arg2, %15, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<2x2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %c_7 = stablehlo.constant dense<0> : tensor<i64>
    %19 = call @_where_26(%17, %c_7, %18) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
    %c_8 = stablehlo.constant dense<-1> : tensor<i64>
    %20 = call @_where_26(%1, %c_8, %19) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
    %cst_9 = stablehlo.constant dense<1.000000e+00> : tensor<f64>
    %21 = stablehlo.broadcast_in_dim %cst_9, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %c_10 = stablehlo.constant dense<0> : tensor<i64>
    %22 = call @_where_26(%1, %c_10, %21) : (tensor<2xi1>, tensor<i64>, tensor<2xf64>) -> tensor<2xf64>
    %23 = stablehlo.broadcast_in_dim %22, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
    %24 = stablehlo.broadcast_in_dim %23, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
    %25 = stablehlo.multiply %24, %arg2 : tensor<2x2xf64>
    %26 = stablehlo.iota dim = 0 : tensor<2xi32>
    %27 = stablehlo.broadcast_in_dim %arg3, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %28 = stablehlo.compare EQ, %26, %27, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %c_11 = stablehlo.constant dense<0> : tensor<i64>
    %29 = call @_where_24(%28, %c_11, %arg0) : (tensor<2xi1>, tensor<i64>, tensor<2xi32>) -> tensor<2xi32>
    %c_12 = stablehlo.constant dense<-1> : tensor<i64>
    %30 = call @_where_24(%1, %c_12, %arg1) : (tensor<2xi1>, tensor<i64>, tensor<2xi32>) -> tensor<2xi32>
    %31 = stablehlo.broadcast_in_dim %20, dims = [0] : (tensor<2xf64>) -> tensor<2x1xf64>
    %32 = stablehlo.broadcast_in_dim %15, dims = [1] : (tensor<2xf64>) -> tensor<1x2xf64>
    %33 = stablehlo.broadcast_in_dim %31, dims = [0, 1] : (tensor<2x1xf64>) -> tensor<2x2xf64>
    %34 = stablehlo.broadcast_in_dim %32, dims = [0, 1] : (tensor<1x2xf64>) -> tensor<2x2xf64>
    %35 = stablehlo.multiply %33, %34 : tensor<2x2xf64>
    %36 = stablehlo.subtract %25, %35 : tensor<2x2xf64>
    return %29, %30, %36 : tensor<2xi32>, tensor<2xi32>, tensor<2x2xf64>
  }
  func.func private @_where_43(%arg0: tensor<2xi1>, %arg1: tensor<f64>, %arg2: tensor<2xf64>) -> tensor<2xf64> {
    %0 = stablehlo.broadcast_in_dim %arg1, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %1 = stablehlo.select %arg0, %0, %arg2 : tensor<2xi1>, tensor<2xf64>
    return %1 : tensor<2xf64>
  }
  func.func private @leaving_plane(%arg0: tensor<2xi32>, %arg1: tensor<2xi32>, %arg2: tensor<2x2xf64>, %arg3: tensor<2xf64>, %arg4: tensor<2xi1>) -> (tensor<i32>, tensor<i1>) {
    %c = stablehlo.constant dense<0> : tensor<i64>
    %0 = call @_where_24(%arg4, %c, %arg0) : (tensor<2xi1>, tensor<i64>, tensor<2xi32>) -> tensor<2xi32>
    %1 = stablehlo.broadcast_in_dim %arg1, dims = [0] : (tensor<2xi32>) -> tensor<2x1xi32>
    %2 = "stablehlo.gather"(%0, %1) <{dimension_numbers = #stablehlo.gather<collapsed_slice_dims = [0], start_index_map = [0], index_vector_dim = 1>, indices_are_sorted = false, slice_sizes = array<i64: 1>}> : (tensor<2xi32>, tensor<2x1xi32>) -> tensor<2xi32>
    %c_0 = stablehlo.constant dense<0> : tensor<i32>
    %3 = stablehlo.broadcast_in_dim %c_0, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %4 = stablehlo.compare LT, %arg1, %3, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
    %c_1 = stablehlo.constant dense<0> : tensor<i32>
    %5 = stablehlo.broadcast_in_dim %c_1, dims = [] : (tensor<i32>) -> tensor<2xi32>
    %6 = call @_where_28(%4, %5, %2) : (tensor<2xi1>, tensor<2xi32>, tensor<2xi32>) -> tensor<2xi32>
    %7 = stablehlo.convert %6 : (tensor<2xi32>) -> tensor<2xf64>
    %8 = stablehlo.negate %7 : tensor<2xf64>
    %9 = stablehlo.multiply %8, %arg3 : tensor<2xf64>
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %10 = stablehlo.broadcast_in_dim %cst, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %11 = stablehlo.compare GT, %9, %10, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %c_2 = stablehlo.constant dense<false> : tensor<i1>
    %12 = stablehlo.reduce(%11 init: %c_2) applies stablehlo.or across dimensions = [0] : (tensor<2xi1>, tensor<i1>) -> tensor<i1>
    %13 = stablehlo.convert %12 : (tensor<i1>) -> tensor<i32>
    %14:2 = "stablehlo.case"(%13) ({
      %c_3 = stablehlo.constant dense<0> : tensor<i32>
      %c_4 = stablehlo.constant dense<false> : tensor<i1>
      stablehlo.return %c_3, %c_4 : tensor<i32>, tensor<i1>
    }, {
      %cst_3 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %15 = stablehlo.broadcast_in_dim %cst_3, dims = [] : (tensor<f64>) -> tensor<2xf64>
      %16 = stablehlo.compare GT, %9, %15, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
      %17 = stablehlo.multiply %9, %9 : tensor<2xf64>
      %18 = stablehlo.multiply %arg2, %arg2 : tensor<2x2xf64>
      %cst_4 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %19 = stablehlo.reduce(%18 init: %cst_4) applies stablehlo.add across dimensions = [1] : (tensor<2x2xf64>, tensor<f64>) -> tensor<2xf64>
      %20 = stablehlo.divide %17, %19 : tensor<2xf64>
      %c_5 = stablehlo.constant dense<0> : tensor<i64>
      %21 = func.call @_where_2(%16, %20, %c_5) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
      %cst_6 = stablehlo.constant dense<0xFFF0000000000000> : tensor<f64>
      %22 = stablehlo.reduce(%21 init: %cst_6) applies stablehlo.maximum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
      %c_7 = stablehlo.constant dense<0> : tensor<i32>
      %23 = stablehlo.broadcast_in_dim %c_7, dims = [] : (tensor<i32>) -> tensor<2xi32>
      %24 = stablehlo.compare LT, %arg1, %23, SIGNED : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi1>
      %c_8 = stablehlo.constant dense<0> : tensor<i64>
      %25 = func.call @_where_2(%24, %arg3, %c_8) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
      %26 = stablehlo.broadcast_in_dim %22, dims = [] : (tensor<f64>) -> tensor<2xf64>
      %27 = stablehlo.compare EQ, %21, %26, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
      %28 = stablehlo.iota dim = 0 : tensor<2xi32>
      %c_9 = stablehlo.constant dense<2> : tensor<i64>
      %29 = func.call @_where_25(%27, %28, %c_9) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
      %c_10 = stablehlo.constant dense<2147483647> : tensor<i32>
      %30 = stablehlo.reduce(%29 init: %c_10) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
      %31 = func.call @dynamic_index_in_dim_40(%arg1, %30) : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
      %cst_11 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %32 = stablehlo.compare GT, %22, %cst_11, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
      %33 = stablehlo.multiply %25, %25 : tensor<2xf64>
      %cst_12 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
      %34 = stablehlo.reduce(%33 init: %cst_12) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
      %cst_13 = stablehlo.constant dense<4.000000e+00> : tensor<f64>
      %35 = stablehlo.multiply %cst_13, %34 : tensor<f64>
      %36 = stablehlo.compare LE, %35, %22, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
      %37 = stablehlo.and %32, %36 : tensor<i1>
      stablehlo.return %31, %37 : tensor<i32>, tensor<i1>
    }) : (tensor<i32>) -> (tensor<i32>, tensor<i1>)
    return %14#0, %14#1 : tensor<i32>, tensor<i1>
  }
  func.func private @fletcher_reeves(%arg0: tensor<2xf64>, %arg1: tensor<2xf64>, %arg2: tensor<f64>, %arg3: tensor<i1>) -> (tensor<2xf64>, tensor<f64>) {
    %0 = stablehlo.multiply %arg0, %arg0 : tensor<2xf64>
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %1 = stablehlo.reduce(%0 init: %cst) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %cst_0 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %2 = stablehlo.compare GT, %arg2, %cst_0, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %3 = stablehlo.divide %1, %arg2 : tensor<f64>
    %cst_1 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %4 = call @_where_31(%2, %3, %cst_1) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
    %5 = stablehlo.broadcast_in_dim %4, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %6 = stablehlo.multiply %5, %arg1 : tensor<2xf64>
    %7 = stablehlo.subtract %6, %arg0 : tensor<2xf64>
    %8 = stablehlo.multiply %7, %arg0 : tensor<2xf64>
    %cst_2 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %9 = stablehlo.reduce(%8 init: %cst_2) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %cst_3 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %10 = stablehlo.compare LT, %9, %cst_3, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %11 = stablehlo.not %arg3 : tensor<i1>
    %12 = stablehlo.and %10, %11 : tensor<i1>
    %13 = stablehlo.negate %arg0 : tensor<2xf64>
    %14 = call @_where_21(%12, %7, %13) : (tensor<i1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
    return %14, %1 : tensor<2xf64>, tensor<f64>
  }
  func.func private @entering_plane(%arg0: tensor<0x2xf64>, %arg1: tensor<2xf64>, %arg2: tensor<2xf64>, %arg3: tensor<2xi1>, %arg4: tensor<2xf64>, %arg5: tensor<2xf64>) -> (tensor<f64>, tensor<i32>, tensor<i32>) {
    %0 = stablehlo.dot_general %arg0, %arg4, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
    %1 = stablehlo.concatenate %arg4, %0, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
    %2 = stablehlo.dot_general %arg0, %arg5, contracting_dims = [1] x [0], precision = [HIGHEST, HIGHEST] : (tensor<0x2xf64>, tensor<2xf64>) -> tensor<0xf64>
    %3 = stablehlo.concatenate %arg5, %2, dim = 0 : (tensor<2xf64>, tensor<0xf64>) -> tensor<2xf64>
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %4 = stablehlo.broadcast_in_dim %cst, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %5 = stablehlo.compare LT, %3, %4, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %6 = stablehlo.subtract %1, %arg1 : tensor<2xf64>
    %7 = stablehlo.subtract %arg2, %1 : tensor<2xf64>
    %8 = call @_where_6(%5, %6, %7) : (tensor<2xi1>, tensor<2xf64>, tensor<2xf64>) -> tensor<2xf64>
    %cst_0 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %9 = stablehlo.broadcast_in_dim %cst_0, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %10 = stablehlo.maximum %8, %9 : tensor<2xf64>
    %11 = stablehlo.not %arg3 : tensor<2xi1>
    %12 = stablehlo.abs %3 : tensor<2xf64>
    %13 = stablehlo.multiply %arg5, %arg5 : tensor<2xf64>
    %cst_1 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %14 = stablehlo.reduce(%13 init: %cst_1) applies stablehlo.add across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %15 = stablehlo.sqrt %14 : tensor<f64>
    %cst_2 = stablehlo.constant dense<2.000000e-11> : tensor<f64>
    %16 = stablehlo.multiply %cst_2, %15 : tensor<f64>
    %17 = stablehlo.broadcast_in_dim %16, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %18 = stablehlo.compare GT, %12, %17, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %19 = stablehlo.and %11, %18 : tensor<2xi1>
    %20 = stablehlo.abs %3 : tensor<2xf64>
    %c = stablehlo.constant dense<0> : tensor<i64>
    %21 = call @_where_2(%19, %20, %c) : (tensor<2xi1>, tensor<2xf64>, tensor<i64>) -> tensor<2xf64>
    %22 = stablehlo.abs %1 : tensor<2xf64>
    %cst_3 = stablehlo.constant dense<2.2204460492503131E-16> : tensor<f64>
    %23 = stablehlo.broadcast_in_dim %cst_3, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %24 = stablehlo.multiply %23, %22 : tensor<2xf64>
    %25 = stablehlo.add %10, %24 : tensor<2xf64>
    %cst_4 = stablehlo.constant dense<2.4308653429145085E-63> : tensor<f64>
    %26 = stablehlo.broadcast_in_dim %cst_4, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %27 = stablehlo.add %25, %26 : tensor<2xf64>
    %cst_5 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %28 = stablehlo.broadcast_in_dim %cst_5, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %29 = stablehlo.compare GT, %21, %28, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %30 = stablehlo.divide %27, %21 : tensor<2xf64>
    %cst_6 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
    %31 = call @_where_17(%29, %30, %cst_6) : (tensor<2xi1>, tensor<2xf64>, tensor<f64>) -> tensor<2xf64>
    %cst_7 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
    %32 = stablehlo.reduce(%31 init: %cst_7) applies stablehlo.minimum across dimensions = [0] : (tensor<2xf64>, tensor<f64>) -> tensor<f64>
    %33 = stablehlo.broadcast_in_dim %32, dims = [] : (tensor<f64>) -> tensor<2xf64>
    %34 = stablehlo.compare EQ, %31, %33, FLOAT : (tensor<2xf64>, tensor<2xf64>) -> tensor<2xi1>
    %35 = stablehlo.iota dim = 0 : tensor<2xi32>
    %c_8 = stablehlo.constant dense<2> : tensor<i64>
    %36 = call @_where_25(%34, %35, %c_8) : (tensor<2xi1>, tensor<2xi32>, tensor<i64>) -> tensor<2xi32>
    %c_9 = stablehlo.constant dense<2147483647> : tensor<i32>
    %37 = stablehlo.reduce(%36 init: %c_9) applies stablehlo.minimum across dimensions = [0] : (tensor<2xi32>, tensor<i32>) -> tensor<i32>
    %38 = call @dynamic_index_in_dim_36(%10, %37) : (tensor<2xf64>, tensor<i32>) -> tensor<f64>
    %39 = call @dynamic_index_in_dim_36(%21, %37) : (tensor<2xf64>, tensor<i32>) -> tensor<f64>
    %cst_10 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %40 = stablehlo.compare GT, %39, %cst_10, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %41 = stablehlo.divide %38, %39 : tensor<f64>
    %cst_11 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
    %42 = call @_where_31(%40, %41, %cst_11) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
    %43 = call @dynamic_index_in_dim_36(%3, %37) : (tensor<2xf64>, tensor<i32>) -> tensor<f64>
    %cst_12 = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %44 = stablehlo.compare LT, %43, %cst_12, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %c_13 = stablehlo.constant dense<1> : tensor<i32>
    %c_14 = stablehlo.constant dense<-1> : tensor<i32>
    %45 = call @_where_38(%44, %c_13, %c_14) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
    return %42, %37, %45 : tensor<f64>, tensor<i32>, tensor<i32>
  }
  func.func private @parabola_step(%arg0: tensor<f64>, %arg1: tensor<f64>, %arg2: tensor<f64>) -> tensor<f64> {
    %0 = stablehlo.negate %arg0 : tensor<f64>
    %cst = stablehlo.constant dense<0.000000e+00> : tensor<f64>
    %1 = stablehlo.compare GT, %arg1, %cst, FLOAT : (tensor<f64>, tensor<f64>) -> tensor<i1>
    %2 = stablehlo.divide %0, %arg1 : tensor<f64>
    %cst_0 = stablehlo.constant dense<0x7FF0000000000000> : tensor<f64>
    %3 = call @_where_31(%1, %2, %cst_0) : (tensor<i1>, tensor<f64>, tensor<f64>) -> tensor<f64>
    %4 = stablehlo.minimum %3, %arg2 : tensor<f64>
    return %4 : tensor<f64>
  }
  func.func private @_where_44(%arg0: tensor<0xi1>, %arg1: tensor<0xf64>, %arg2: tensor<f64>) -> tensor<0xf64> {
    %0 = stablehlo.convert %arg2 : tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<0xf64>
    return %arg1 : tensor<0xf64>
  }
  func.func private @clip_45(%arg0: tensor<f64>, %arg1: tensor<i64>, %arg2: tensor<f64>) -> tensor<f64> {
    %0 = stablehlo.convert %arg1 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.maximum %0, %arg0 : tensor<f64>
    %2 = stablehlo.convert %arg2 : tensor<f64>
    %3 = stablehlo.minimum %2, %1 : tensor<f64>
    return %3 : tensor<f64>
  }
  func.func private @_where_46(%arg0: tensor<i1>, %arg1: tensor<0xf64>, %arg2: tensor<i64>) -> tensor<0xf64> {
    %0 = stablehlo.convert %arg2 : (tensor<i64>) -> tensor<f64>
    %1 = stablehlo.broadcast_in_dim %0, dims = [] : (tensor<f64>) -> tensor<0xf64>
    return %arg1 : tensor<0xf64>
  }
  func.func private @_where_47(%arg0: tensor<i1>, %arg1: tensor<f64>, %arg2: tensor<f64>) -> tensor<f64> {
    %0 = stablehlo.convert %arg1 : tensor<f64>
    %1 = stablehlo.select %arg0, %0, %arg2 : tensor<i1>, tensor<f64>
    return %1 : tensor<f64>
  }
  func.func private @clip_48(%arg0: tensor<f64>, %arg1: tensor<f64>, %arg2: tensor<f64>) -> tensor<f64> {
    %0 = stablehlo.convert %arg1 : tensor<f64>
    %1 = stablehlo.maximum %0, %arg0 : tensor<f64>
    %2 = stablehlo.convert %arg2 : tensor<f64>
    %3 = stablehlo.minimum %2, %1 : tensor<f64>
    return %3 : tensor<f64>
  }
  func.func private @_where_49(%arg0: tensor<i1>, %arg1: tensor<0xf64>, %arg2: tensor<0xf64>) -> tensor<0xf64> {
    return %arg1 : tensor<0xf64>
  }
  func.func private @_where_50(%arg0: tensor<i1>, %arg1: tensor<2xi32>, %arg2: tensor<2xi32>) -> tensor<2xi32> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<2xi32>
    return %0 : tensor<2xi32>
  }
  func.func private @_where_51(%arg0: tensor<i1>, %arg1: tensor<i1>, %arg2: tensor<i1>) -> tensor<i1> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<i1>
    return %0 : tensor<i1>
  }
  func.func private @_where_52(%arg0: tensor<i1>, %arg1: tensor<2xi1>, %arg2: tensor<2xi1>) -> tensor<2xi1> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<2xi1>
    return %0 : tensor<2xi1>
  }
  func.func private @floor_divide(%arg0: tensor<i32>, %arg1: tensor<i64>) -> tensor<i32> {
    %0 = stablehlo.convert %arg1 : (tensor<i64>) -> tensor<i32>
    %1 = stablehlo.divide %arg0, %0 : tensor<i32>
    %2 = stablehlo.sign %arg0 : tensor<i32>
    %3 = stablehlo.sign %0 : tensor<i32>
    %4 = stablehlo.compare NE, %2, %3, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
    %5 = stablehlo.remainder %arg0, %0 : tensor<i32>
    %c = stablehlo.constant dense<0> : tensor<i32>
    %6 = stablehlo.compare NE, %5, %c, SIGNED : (tensor<i32>, tensor<i32>) -> tensor<i1>
    %7 = stablehlo.and %4, %6 : tensor<i1>
    %c_0 = stablehlo.constant dense<1> : tensor<i32>
    %8 = stablehlo.subtract %1, %c_0 : tensor<i32>
    %9 = call @_where_53(%7, %8, %1) : (tensor<i1>, tensor<i32>, tensor<i32>) -> tensor<i32>
    return %9 : tensor<i32>
  }
  func.func private @_where_53(%arg0: tensor<i1>, %arg1: tensor<i32>, %arg2: tensor<i32>) -> tensor<i32> {
    %0 = stablehlo.select %arg0, %arg1, %arg2 : tensor<i1>, tensor<i32>
    return %0 : tensor<i32>
  }
  func.func private @dynamic_index_in_dim_54(%arg0: tensor<2xi32>, %arg1: tensor<i32>) -> tensor<i32> {
    %0 = stablehlo.dynamic_slice %arg0, %arg1, sizes = [1] : (tensor<2xi32>, tensor<i32>) -> tensor<1xi32>
    %1 = stablehlo.reshape %0 : (tensor<1xi32>) -> tensor<i32>
    return %1 : tensor<i32>
  }
}
