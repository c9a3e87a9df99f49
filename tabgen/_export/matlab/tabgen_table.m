classdef tabgen_table < handle
    % TABGEN_TABLE  Look-ups in a table that `tabgen export --format matlab` wrote. All values are SI, per kilogram.
    %
    %   t = tabgen_table('m/table.bin');
    %   mu = t.lookup('viscosity', 'pressure', 1e6, 'enthalpy', h);
    %   [T, rho] = t.lookup({'temperature', 'density'}, 'pressure', p, 'quality', 0);
    %
    % The first use compiles a MEX file, which needs a C compiler: see `mex -setup`.

    properties (SetAccess = private)
        fluid       % Its name
        components  % Their names
        fractions   % The names of the fractions that a look-up needs, if the table runs over composition
        ranges      % For each axis, its lowest and its highest value
    end

    properties (Access = private)
        path
    end

    methods
        function self = tabgen_table(path)
            if nargin < 1
                path = fullfile(fileparts(mfilename('fullpath')), 'table.bin');
            end
            tabgen_table.compile();
            [exists, about] = fileattrib(char(path));
            if ~exists
                error('tabgen:file', 'Cannot open %s: there is no such file.', char(path));
            end
            self.path = about.Name;
            [self.fluid, self.components, axes, ends] = tabgen_mex(self.key({'phase'}));
            self.fractions = axes(1:end - 2);
            self.ranges = cell2struct(num2cell(ends', 2), axes, 1);
        end

        function varargout = lookup(self, variables, varargin)
            % LOOKUP  Interpolate one variable, or a cell array of them, at states given as names and values.
            %
            % Give two of temperature, pressure, density, enthalpy, entropy, internal_energy and quality, and the
            % table's fractions. Arrays must have sizes that can be added. Several variables come as several outputs,
            % or else as a struct. The option 'outside' is 'error' (default), 'nan' or 'nearest'.
            is_list = iscell(variables) || (isa(variables, 'string') && ~isscalar(variables));
            variables = reshape(cellstr(variables), 1, []);
            [state, outside] = tabgen_table.parse(varargin);
            [pair, names] = self.pair_of(fieldnames(state));
            [inputs, shape] = tabgen_table.broadcast(state, names);
            [values, is_outside] = tabgen_mex(self.key(variables), pair, inputs, strcmp(outside, 'nearest'));
            if strcmp(outside, 'error') && any(is_outside)
                self.refuse(names, inputs(find(is_outside, 1), :));
            end
            varargout = cell(1, numel(variables));
            for k = 1:numel(variables)
                varargout{k} = reshape(values(k, :), shape);
            end
            if is_list && nargout <= 1
                varargout = {cell2struct(varargout, variables, 2)};
            end
        end
    end

    methods (Access = private)
        function bytes = key(self, variables)
            % The MEX file keeps one opened table for each such text. A file that was exported again has another date.
            about = dir(self.path);
            date = sprintf('%.10f', [about.datenum]);
            bytes = uint8(unicode2native(strjoin([{date, self.path}, variables], char(10)), 'UTF-8'));
        end

        function [pair, names] = pair_of(self, given)
            pairs = {'temperature', 'density'; 'temperature', 'pressure'; 'pressure', 'enthalpy'; ...
                     'pressure', 'entropy'; 'density', 'internal_energy'; 'temperature', 'quality'; ...
                     'pressure', 'quality'; 'enthalpy', 'entropy'; 'density', 'pressure'; ...
                     'temperature', 'entropy'; 'pressure', 'internal_energy'};  % as in tabgen.h
            for row = 1:size(pairs, 1)
                names = [pairs(row, :), self.fractions];
                if isempty(setxor(names, given))
                    pair = row - 1;
                    return
                end
            end
            choices = strjoin(strcat(pairs(:, 1), {' and '}, pairs(:, 2))', '; ');
            error('tabgen:input', 'The state is given by %s. Give %s of: %s.', strjoin(given', ', '), ...
                  strjoin([self.fractions, {'one'}], ' and '), choices);
        end

        function refuse(self, names, values)
            state = cellfun(@(name, value) sprintf('%s = %g', name, value), names, num2cell(values), 'UniformOutput', false);
            spans = cellfun(@(name) sprintf('%s from %g to %g', name, self.ranges.(name)), fieldnames(self.ranges)', ...
                            'UniformOutput', false);
            error('tabgen:outside', ['The table has no state with %s. It holds %s, in SI units. ' ...
                  'The option ''outside'', ''nan'' avoids this error.'], strjoin(state, ', '), strjoin(spans, ', '));
        end
    end

    methods (Static, Access = private)
        function [state, outside] = parse(words)
            state = struct();
            outside = 'error';
            for k = 1:2:numel(words)
                if k == numel(words) || ~(ischar(words{k}) || isa(words{k}, 'string')) || ~isvarname(char(words{k}))
                    error('tabgen:input', 'Give the state as names and values, as in ''pressure'', 1e6.');
                end
                name = char(words{k});
                value = words{k + 1};
                if strcmp(name, 'outside')
                    outside = validatestring(value, {'error', 'nan', 'nearest'}, 'lookup', 'outside');
                elseif isfield(state, name)
                    error('tabgen:input', '%s is given twice.', name);
                elseif ~isnumeric(value) || ~isreal(value)
                    error('tabgen:input', '%s must be real numbers, in SI units.', name);
                else
                    state.(name) = full(double(value));
                end
            end
        end

        function [inputs, shape] = broadcast(state, names)
            blank = 0;
            try
                for k = 1:numel(names)
                    blank = blank + zeros(size(state.(names{k})));
                end
            catch
                error('tabgen:input', 'The sizes of %s do not go together.', strjoin(names, ' and '));
            end
            shape = size(blank);
            inputs = zeros(numel(blank), numel(names));
            for k = 1:numel(names)
                inputs(:, k) = reshape(blank + state.(names{k}), [], 1);
            end
        end

        function compile()
            folder = fileparts(mfilename('fullpath'));
            source = fullfile(folder, 'tabgen_mex.c');
            target = fullfile(folder, ['tabgen_mex.' mexext]);
            built = dir(target);
            core = dir(fullfile(folder, 'tabgen.c'));
            if ~isempty(built) && built.datenum >= core.datenum
                return
            end
            clear tabgen_mex
            % From within the folder, since some compilers cannot take a path with unusual letters.
            earlier = cd(folder);
            back = onCleanup(@() cd(earlier));
            try
                mex('tabgen_mex.c');
            catch cause
                error('tabgen:compile', 'Cannot compile %s, which needs a C compiler and a folder that can be written: %s', ...
                      source, cause.message);
            end
            rehash();
        end
    end
end
